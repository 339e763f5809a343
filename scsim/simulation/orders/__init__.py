"""The order model: orders, goods in transit, seasons, random demand and customers who wait.

`model.py` is the day, step by step. `layout.py` turns a design into the arrays that it works on.
It is played in three ways: `years.py` for random years, `scripted.py` for chosen outages and
surges, and `fixed_draws.py` for a search over stock levels.
"""

from scsim.simulation.orders.figures import OrderFigures, StockFigures, ZoneStock
from scsim.simulation.orders.fixed_draws import FixedDraws, VariantYears
from scsim.simulation.orders.layout import lay_out
from scsim.simulation.orders.scripted import play_scripts, script_seconds
from scsim.simulation.orders.scripts import OrderScript, ScriptResult, StockSeries, Surge
from scsim.simulation.orders.size import OrderRunSize, warm_up_days
from scsim.simulation.orders.structure import StockLevels, SupplyLayout
from scsim.simulation.orders.years import OrderYears, order_run_size, play_years

__all__ = [
    "FixedDraws",
    "OrderFigures",
    "OrderRunSize",
    "OrderScript",
    "OrderYears",
    "ScriptResult",
    "StockFigures",
    "StockLevels",
    "StockSeries",
    "SupplyLayout",
    "Surge",
    "VariantYears",
    "ZoneStock",
    "lay_out",
    "order_run_size",
    "play_scripts",
    "play_years",
    "script_seconds",
    "warm_up_days",
]
