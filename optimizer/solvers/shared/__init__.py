"""What the solvers share: the clock, HiGHS, the archive of designs and the gap of a front."""
