"""The `recommended` design, which several commands ask for by name."""
