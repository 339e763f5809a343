"""`scsim paper`."""
