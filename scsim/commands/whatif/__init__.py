"""`scsim whatif`."""
