"""Exact solvers for the paper's case: single sourcing, with one plant and one DC on each route.

That is a bi-objective facility location problem, which `problem` states. `named` finds the best
design at one weight, and `fronts` the Pareto front. Bounds come from `lagrangian` and
`subgradient`, and the tuning is in `tuning`.
"""
