"""`scsim run`."""
