"""Whole jobs, one for each command. They compute, and never print or plot."""
