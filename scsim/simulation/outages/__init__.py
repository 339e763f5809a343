"""When each source is down, and what that leaves of a plant's output. Both models play these."""
