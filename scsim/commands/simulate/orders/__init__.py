"""`scsim simulate` under the order model, which plays every day."""
