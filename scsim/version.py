"""The version of scsim."""

__version__ = "0.2.0"
