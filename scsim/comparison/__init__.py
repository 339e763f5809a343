"""The one paired comparison of alternatives, on common random numbers.

Whatever asks "is this better than that?" makes `Alternative`s and hands them to a `Comparer`.
See docs/methods/comparison.md.

    comparer.py     plays alternatives on one history of outages, and decides which need no play
    figures.py      one alternative's figures, and the paired difference between two
    result.py       the comparison as tables: which is best, which tie, where a saving comes from
    length.py       how many years a comparison takes
    cvar_limit.py   the search under a limit on CVaR, corrected by simulation
    estimation.py   control variates for the flow model's means
    run_plan.py     the length of the runs that test a formula
"""
