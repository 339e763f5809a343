"""Workbooks. python-calamine reads the values; a module for each format finds what it hides."""
