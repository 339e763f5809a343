"""Advice under the order model: stock levels, what to buy, and designs that suit their stock.

Nothing here simulates. The search is handed a function that plays variants of a plan's levels on
fixed draws (`played`), in years that `year_sample` chooses.

| Step | Module |
|---|---|
| A design's flows and echelons; a plan, and what it may change | `flows`, `plan`, `system` |
| Starting levels, by textbook formulas | `formulas` |
| The best levels | `directions`, `level_search` |
| Where to hold stock, and what else to buy | `placement`, `purchases` |
| A fill rate, a limit on CVaR or a budget | `prices`, `limits` |
| All of that for one design | `search`, on a `workbench` with an `effort` |
| The plan as a list of actions | `actions` |
| Designs to compare | `finalists`, `design_search` |
"""
