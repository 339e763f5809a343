"""What the solvers share: the clock, HiGHS, the volume algorithm, the archive and a front's gap."""
