"""The network model and its solvers. Internal: users import `scsim`."""
