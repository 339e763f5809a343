"""The solvers for fronts between c(O) and c(E), and for the named designs on them."""
