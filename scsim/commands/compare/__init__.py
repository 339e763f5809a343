"""`scsim compare`: alternatives side by side."""
