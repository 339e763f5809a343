"""What to buy against disruption: stock, measures, standby sites and the design, by formula.

`search` tries sets of purchases on quick `loss_curves`, giving each the `stock_levels` that suit
it. `choice` takes the best within a budget by the full formula, and `tail_limit` the best within
a limit on CVaR. `tuning` lets a better judge move it. `actions`, `near_misses`, `bad_years` and
`bound` account for the plan.
"""
