"""What `stress` says."""
