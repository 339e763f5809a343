"""`scsim stress`."""
