"""The result of a sweep, and what it says."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from scsim.formats import counted, design_label, money, percent
from scsim.studies.result import Exhibit, Result
from scsim.studies.whatif.differences import Difference
from scsim.studies.whatif.grid import Grid
from scsim.studies.whatif.request import SHOWN_DESIGNS, is_protected

VALUE_COLUMNS = ("value", "second_value")
_SHOWN_VALUES = {1: 25, 2: 6}  # of each parameter in the terminal, by the number of parameters
_SHOWN_RIVALS = 10


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SweepResult(Result):
    """Costs, simulated losses and regrets on a grid. `designs` also holds each point's best."""

    command: ClassVar[str] = "whatif sweep"

    grid: Grid
    chosen: tuple[str, ...]
    #: One row a point and chosen design.
    results: pd.DataFrame
    #: One row a point, for the design with the least c(O) + c(E) there.
    best: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"sweep": self.results.copy(), "best_designs": self.best.copy()}
        for table in tables.values():
            for column, parameter in zip(VALUE_COLUMNS, self.grid.parameters, strict=False):
                name = column.replace("value", "parameter")
                table.insert(table.columns.get_loc(column), name, parameter.name)
        return tables

    def of_design(self, name: str) -> pd.DataFrame:
        """A chosen design's rows, indexed by point."""
        return self.results[self.results["design"] == name].reset_index(drop=True)

    def rivals(self) -> dict[str, Difference]:
        """How each best design that was not chosen differs from the first chosen one."""
        first, others = self.designs[0], self.designs[len(self.chosen) :]
        return {design.name: Difference.between(first, design) for design in others}

    @property
    def protected(self) -> bool:
        """Whether stock or rerouting, which c(E) leaves out, act at some point."""
        return is_protected(self.grid.network_at(len(self.grid.points) - 1))

    @property
    def reroutes(self) -> bool:
        return self.network.assumptions.reroute != "off"

    @property
    def tail_label(self) -> str:
        """What `net_cvar` is called. With no rerouting it is plain CVaR."""
        return f"{'Net ' * self.reroutes}CVaR {percent(self.options['level'])}"

    def findings(self) -> tuple[str, ...]:
        sentences, protected = [], self.protected
        for design in self.chosen[:SHOWN_DESIGNS]:
            name, rows = design_label(design), self.of_design(design)
            feasible = rows[rows["feasible"]]
            if not feasible.empty:
                sentences += [self._loss(name, feasible), self._regret(name, feasible, protected)]
                sentences += self._simulated_regret(name, feasible) if protected else []
            if len(feasible) < len(rows):
                first = self.grid.describe(int(rows["feasible"].argmin()))
                sentences.append(
                    f"At {len(rows) - len(feasible):,} of {counted(len(rows), 'point')} "
                    f"{name} is over capacity, first at {first}."
                )
        if unserved := int((~self.best["feasible"]).sum()):
            fits = "fits" if self.best["proven"].all() else "was found that fits"
            sentences.append(f"At {counted(unserved, 'point')} no design {fits} the capacities.")
        return tuple(sentences)

    def _money(self, amount: float) -> str:
        return money(amount, self.network.about.currency)

    def _loss(self, name: str, rows: pd.DataFrame) -> str:
        loss = rows["net_loss"]
        what = f"The simulated {'net ' if self.reroutes else ''}loss of {name}"
        least, most = loss.idxmin(), loss.idxmax()
        if self._money(loss[least]) == self._money(loss[most]):
            return f"{what} is {self._money(loss[most])} a year at every point."
        formula = rows["expected_disruption_cost"]
        ends = list(dict.fromkeys(self._money(formula[point]) for point in (least, most)))
        return (
            f"{what} runs from {self._money(loss[least])} a year at {self.grid.describe(least)} "
            f"to {self._money(loss[most])} at {self.grid.describe(most)}; "
            f"its c(E) is {' and '.join(ends)} {'there' if len(ends) > 1 else 'at both'}."
        )

    def _regret(self, name: str, rows: pd.DataFrame, protected: bool) -> str:
        basis = (
            "By c(E), which gives no credit for stock or rerouting," if protected else "By c(E),"
        )
        least = "the least total cost" + ("" if rows["proven"].all() else " found")
        wins = int((rows["regret"] == 0).sum())
        if wins == len(self.grid.points):
            return f"{basis} {name} has {least} at every point."
        share = f"{wins} of {counted(len(self.grid.points), 'point')}" if wins else "no point"
        if wins == len(rows):
            return f"{basis} {name} has {least} at {share}."
        worst = rows["regret"].idxmax()
        return (
            f"{basis} {name} has {least} at {share}. Keeping it costs most at "
            f"{self.grid.describe(worst)}: {self._money(rows['regret'][worst])} a year more than "
            f"a design that {rows['change'][worst]}."
        )

    def _simulated_regret(self, name: str, rows: pd.DataFrame) -> list[str]:
        """What becomes of the regret once stock and rerouting are simulated."""
        beaten = rows[rows["regret"] > 0]
        if beaten.empty:
            return []
        worst = beaten.loc[beaten["regret"].idxmax()]
        regret = worst["simulated_regret"]
        sentence = (
            f"With stock and rerouting simulated, {name} costs {self._money(abs(regret))} a year "
            f"{'more' if regret >= 0 else 'less'} than that design there"
        )
        if worst["simulated_regret_ci_low"] < 0 < worst["simulated_regret_ci_high"]:
            sentence += ", which is within the simulation's error"
        if reversals := int((beaten["simulated_regret_ci_high"] < 0).sum()):
            sentence += f"; it is clearly the cheaper at {reversals:,} of the points where c(E) "
            sentence += "prefers another"
        return [sentence + "."]

    def exhibits(self) -> tuple[Exhibit, ...]:
        pairs = zip(VALUE_COLUMNS, self.grid.parameters, strict=False)
        columns = {column: (parameter.name, "number") for column, parameter in pairs}
        columns |= {
            "expected_disruption_cost": ("c(E)", "money"),
            "mean_loss": ("Simulated loss", "money"),
            "reach": ("± (95%)", "money"),
            "net_loss": ("Net loss", "money"),
            "net_cvar": (self.tail_label, "money"),
            "best_design": ("Best design", "text"),
            "regret": ("Regret", "money"),
        }
        if not self.reroutes:
            del columns["net_loss"]
        exhibits, shown = [], self._shown_points()
        years = counted(self.options["years"], "simulated year")
        for name in self.chosen[:SHOWN_DESIGNS]:
            rows = self.of_design(name).iloc[shown].copy()
            # An interval leans toward the long tail, so this is its longer side.
            loss = rows["mean_loss"]
            rows["reach"] = np.maximum(rows["ci_high"] - loss, loss - rows["ci_low"])
            rows["best_design"] = rows["best_design"].fillna("none") + np.where(
                rows["proven"], "", " (unproven)"
            )
            title = f"Yearly loss of {design_label(name)}, over {years} a point"
            if len(shown) < len(self.grid.points):
                title += f" ({len(shown)} of {len(self.grid.points):,} points)"
            exhibits.append(Exhibit(title, rows, columns))
        return (*exhibits, *self._rivals_exhibit(shown))

    def _shown_points(self) -> list[int]:
        """Evenly spaced values of each parameter, with both ends."""
        shape = [len(values) for values in self.grid.values]
        most = _SHOWN_VALUES[len(shape)]
        kept = [np.linspace(0, size - 1, min(size, most)).round().astype(int) for size in shape]
        return np.ravel_multi_index(np.ix_(*kept), shape).ravel().tolist()

    def _rivals_exhibit(self, shown: list[int]) -> list[Exhibit]:
        winners = set(self.best["design"].iloc[shown])
        rows = [(name, str(change)) for name, change in self.rivals().items() if name in winners]
        title = f"The best designs, compared with {design_label(self.chosen[0])}"
        if len(rows) > _SHOWN_RIVALS:
            title += f" (the first {_SHOWN_RIVALS})"
        frame = pd.DataFrame(rows[:_SHOWN_RIVALS], columns=["design", "change"])
        columns = {"design": ("Design", "text"), "change": ("Change", "text")}
        return [Exhibit(title, frame, columns)] if rows else []

    def _json(self) -> dict[str, Any]:
        tables = self.tables()
        open_dcs = {design.name: design.open_dcs for design in self.designs}
        best = tables["best_designs"]
        return {
            "parameters": [parameter.name for parameter in self.grid.parameters],
            "years": self.options["years"],
            "results": tables["sweep"],
            "best_designs": best.assign(open_dcs=[*map(open_dcs.get, best["design"])]),
        }
