"""The version of scsim."""

__version__ = "0.3.0"
