"""What to buy against disruption under the flow model: stock, measures, suppliers and standbys.

The methods are in docs/methods/protect.md. In the order of the work:

    offer.py           what may be bought or changed, and at what price
    plan.py            everything that is chosen, and the network as it would then be
    loss_curves.py     each route's loss as a function of its stock, quick enough to search on
    stock_levels.py    the best stock at DCs and zones, by block coordinate descent
    part_stock.py      the best stock of parts, by line searches
    options.py         a set of purchases with its best stock, at any weight or within a budget
    search.py          local search over purchases (`moves.py`), by turns with `redesign.py`
    choice.py          the best plan within a budget, by the full formula
    rounding.py        no change of stock too small to act on
    pattern_search.py  steps around a plan for a better judge, such as the simulator
    tail_limit.py      the best plan within a limit on CVaR
    changes.py         how a plan differs from today; `joint.py` and `actions.py` make that a list
    near_misses.py     what is left unbought, and the price at which it would pay
    bound.py           a lower bound on the total cost of every plan
    tuning.py          the effort that each of these may take
"""
