"""One design's run of the order model, as the tables that a planner reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optimizer.model.arrays import Floats
from optimizer.model.costs import expected_disruption_cost
from scsim.comparison.figures import Figures
from scsim.simulation.orders import OrderYears
from validation import risk
from validation.design_sample import uncertainty
from validation.risk import Estimate, Sampling
from validation.sample import YearlySample

_UNITS = {"demand": "demanded", "on_time_units": "on_time", "lost_units": "lost"}
_UNITS |= {"rerouted_units": "rerouted", "backlog_days": "waiting"}
_MONEY = {"mean_loss": "lost_margin", "backorder_cost": "backorder_cost"}
_MONEY |= {"reroute_cost": "reroute_cost", "net_loss": "net_loss"}


@dataclass(frozen=True, eq=False)
class PlayedDesign:
    """A design's days, with and without outages, and the comparison's estimates from them."""

    run: OrderYears
    figures: Figures

    @cached_property
    def calm(self) -> OrderYears:
        """The same demand with no outage."""
        assert self.run.undisturbed is not None
        return self.run.undisturbed

    @cached_property
    def outage_loss(self) -> Estimate:
        years = yearly(self.run.by_year.net_loss - self.calm.by_year.net_loss)
        return self.figures.mean_of(years)

    def fill_rate(self, confidence: float = 0.95) -> Estimate:
        """A ratio of two sums, with its interval by the delta method."""
        by_year, network = self.run.by_year, self.figures.network
        demand = float(by_year.demanded.mean()) or 1.0
        short = by_year.demanded - by_year.on_time
        share = float(short.mean()) / demand
        linear = share + (short - share * by_year.demanded) / demand
        by_chance = network.sources.live.size or network.demand.random
        sampling = Sampling.of_losses(network, self.run.years, confidence)
        found = risk.estimate_mean(yearly(linear), sampling.within(0.0, 1.0 if by_chance else 0.0))
        return Estimate(1 - share, found.std_error, 1 - found.ci_high, 1 - found.ci_low)

    def summary(self) -> dict[str, Any]:
        """Its row of the main table, which has every column of the flow model's."""
        figures, played, run = self.figures, self.figures.played, self.run
        assert played
        loss, parts = run.by_year.lost_margin, figures.parts
        var, cvar = figures.lost_margin_tail
        totals = rates(pd.DataFrame([self._cells.sum(numeric_only=True)])).iloc[0]
        total = figures.mean_of(played.all_costs)
        return {
            "design": figures.name,
            "years": run.years,
            "operating_cost": figures.operating_cost,
            "expected_disruption_cost": expected_disruption_cost(figures.network, figures.design),
            **_columns("mean_loss", figures.lost_margin, ""),
            "std_loss": risk.standard_deviation(played.lost_margin),
            "chance_of_loss": np.count_nonzero(loss) / run.years,
            **_columns("var", var),
            **_columns("cvar", cvar),
            "worst_loss": float(loss.max()),
            "worst_year": int(loss.argmax()) if loss.any() else None,
            **_columns("fill_rate", self.fill_rate()),
            "reroute_cost": parts["reroute_cost"],
            **_columns("net_loss", figures.net_loss, "net_"),
            **_columns("net_cvar", figures.net_cvar),
            "estimator": "plain",
            "plain_mean_loss": played.lost_margin.mean,
            "plain_net_loss": played.net_loss.mean,
            "expected_net_loss": np.nan,
            "net_exact": False,
            "net_verdict": None,
            "holding_cost": parts["holding"],
            "order_cost": parts["orders"],
            "backorder_cost": parts["backorder_cost"],
            "transit_cost": parts["transit"],
            "served_share": totals["served_share"],
            **_columns("outage_loss", self.outage_loss),
            "ordinary_loss": float(self.calm.by_year.net_loss.mean()),
            "net_total_cost": figures.total_cost,
            "net_total_cost_ci_low": figures.total_cost + total.ci_low - total.value,
            "net_total_cost_ci_high": figures.total_cost + total.ci_high - total.value,
            "formula_operating_cost": figures.costs.total,
            "chance_of_net_loss": len(played.net_loss.index) / run.years,
            "mean_wait": totals["mean_wait"],
            "on_hand": float(run.stocks.on_hand.sum()),
            "in_transit": float(run.stocks.in_transit.sum()),
            "bullwhip": self._bullwhip(),
        }

    def _bullwhip(self) -> float:
        """Over all stocks: the variances of their orders, over those of the demand they meet."""
        stocks = self.run.stocks
        varies = np.isfinite(stocks.bullwhip)
        met = stocks.demand_variance[varies].sum()
        return float(stocks.order_variance[varies].sum() / met) if met else np.nan

    @cached_property
    def _cells(self) -> pd.DataFrame:
        """What can be added up, for each zone and product with demand."""
        network, run = self.figures.network, self.run
        cells = np.nonzero(network.zones.demand)
        columns = {
            "zone": np.array(network.zones.ids, dtype=object)[cells[0]],
            "product": np.array(network.products.ids, dtype=object)[cells[1]],
            **{key: getattr(run.by_zone, name)[cells] for key, name in (_UNITS | _MONEY).items()},
            "outage_loss": (run.by_zone.net_loss - self.calm.by_zone.net_loss)[cells],
            "on_hand": run.zone_stock.on_hand[cells],
            "in_transit": run.zone_stock.in_transit[cells],
        }
        return pd.DataFrame(columns)

    def service(self) -> pd.DataFrame:
        """A row for each zone and product, the lowest fill rate first."""
        cells = np.nonzero(self.figures.network.zones.demand)
        table = rates(self._cells).assign(bullwhip=self.run.zone_stock.bullwhip[cells])
        return table.sort_values("fill_rate", kind="stable")

    def loss_by(self, key: str) -> pd.DataFrame:
        """By "zone" or by "product", the largest net loss first."""
        table = rates(self._cells.groupby(key, sort=False).sum(numeric_only=True).reset_index())
        table["share"] = table["mean_loss"] / (table["mean_loss"].sum() or 1.0)
        return table.sort_values("net_loss", ascending=False, kind="stable")

    def stocks(self) -> pd.DataFrame:
        """A row for each site and product that keeps a stock."""
        network, held, seen = self.figures.network, self.run.layout.stocks, self.run.stocks
        ids = {"dc": network.dcs.ids, "zone": network.zones.ids}
        sites = zip(held.kind.tolist(), held.site.tolist(), strict=True)
        columns = {
            "site": [f"{kind}:{ids[kind][site]}" for kind, site in sites],
            "product": np.array(network.products.ids, dtype=object)[held.product],
            "policy": held.policy,
            "lead_days": held.lead_days,
            "daily_flow": held.daily_flow,
            "on_hand": seen.on_hand,
            "days_on_hand": seen.on_hand / held.daily_flow,
            "in_transit": seen.in_transit,
            "orders": seen.orders,
            "holding_cost": seen.on_hand * held.holding_cost,
            "order_cost": seen.orders * held.order_cost,
            "bullwhip": seen.bullwhip,
        }
        return pd.DataFrame(columns)

    def loss_by_year(self) -> pd.DataFrame:
        """Every year, with or without a loss."""
        by_year = self.run.by_year
        names = ("reroute_cost", "net_loss", "backorder_cost", "holding_cost", "order_cost")
        columns = {
            "year": np.arange(self.run.years),
            "loss": by_year.lost_margin,
            **{name: getattr(by_year, name) for name in names},
            "outage_loss": by_year.net_loss - self.calm.by_year.net_loss,
            "fill_rate": by_year.fill_rate,
        }
        return pd.DataFrame(columns)

    def exceedance(self) -> pd.DataFrame:
        """The share of years whose net loss is above `loss`."""
        loss, chance = risk.exceedance(yearly(self.run.by_year.net_loss))
        return pd.DataFrame({"curve": "simulated", "loss": loss, "chance": chance})

    def convergence(self) -> pd.DataFrame:
        """The mean net loss as years are added."""
        sampling = replace(Sampling.of_losses(self.figures.network, self.run.years), most=np.inf)
        steps = risk.running_mean(yearly(self.run.by_year.net_loss), sampling)
        rows = [{"years": years, "net_loss": at.value, **uncertainty(at)} for years, at in steps]
        return pd.DataFrame(rows)


def ledger_table(
    played: OrderYears, zones: tuple[str, ...], products: tuple[str, ...]
) -> pd.DataFrame:
    """A row for every year, zone and product with any demand in the run."""
    ledger = played.ledger
    assert ledger is not None
    cells = np.nonzero(np.broadcast_to(ledger.demanded.any(axis=0), ledger.demanded.shape))
    names = _UNITS | {name: name for name in _MONEY.values()}
    table = pd.DataFrame(
        {
            "year": cells[0],
            "zone": np.array(zones, dtype=object)[cells[1]],
            "product": np.array(products, dtype=object)[cells[2]],
            **{key: getattr(ledger, name)[cells] for key, name in names.items()},
        }
    )
    table.insert(4, "served_units", table["demand"] - table["lost_units"])
    return table.assign(years=1)


def rates(totals: pd.DataFrame) -> pd.DataFrame:
    """The totals, with the planners' ratios. The mean wait is by Little's law."""
    served = totals["demand"] - totals["lost_units"]
    return totals.assign(
        served_units=served,
        fill_rate=(totals["on_time_units"] / totals["demand"]).fillna(1.0),
        served_share=(served / totals["demand"]).fillna(1.0),
        mean_wait=(totals["backlog_days"] / served).fillna(0.0),
    )


def yearly(values: Floats) -> YearlySample:
    index = np.flatnonzero(values)
    return YearlySample(len(values), index, values[index])


def _columns(name: str, estimate: Estimate, prefix: str | None = None) -> dict[str, float]:
    return {name: estimate.value, **uncertainty(estimate, f"{name}_" if prefix is None else prefix)}
