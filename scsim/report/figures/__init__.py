"""The seaborn figures, a module for each kind of result."""
