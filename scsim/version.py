"""The version of scsim."""

__version__ = "0.1.0"
