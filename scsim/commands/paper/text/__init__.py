"""What `paper` says."""
