"""Judges of designs and of simulated samples. Internal: users import `scsim`."""
