"""Estimates of how often sources fail, and for how long, from a log of their outages."""
