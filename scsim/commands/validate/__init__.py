"""`scsim validate`: the formula for c(E) against a simulation that knows nothing of it."""
