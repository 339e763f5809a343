"""The solver for any network: hubs, direct lanes, sizes, products and every sourcing rule.

That is a path-based model of multi-commodity network design, which `program` states. `named` finds
the best design at one weight, and `fronts` the Pareto front. Bounds come from `relaxation` and
`subgradient`, and the tuning is in `tuning`.
"""
