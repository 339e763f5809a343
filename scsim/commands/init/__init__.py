"""`scsim init`."""
