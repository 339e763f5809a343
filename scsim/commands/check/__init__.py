"""`scsim check`."""
