"""The one paired comparison of alternatives, on common random numbers."""
