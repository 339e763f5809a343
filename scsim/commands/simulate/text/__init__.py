"""What a simulation found, for people. `tables` holds those of its result, by name."""
