"""`scsim evaluate`."""
