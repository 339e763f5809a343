"""A folder for each command: its steps, its result, its text and its figures."""
