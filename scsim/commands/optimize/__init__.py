"""`scsim optimize`."""
