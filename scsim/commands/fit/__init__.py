"""`scsim fit`."""
