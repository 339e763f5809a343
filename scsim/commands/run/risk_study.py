"""One study of `run`: the results of its steps, and its designs side by side."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from optimizer.model.alternative import Alternative
from optimizer.model.costs import disruption_error
from optimizer.model.design import Design
from optimizer.model.front import DESIGN_NAMES, SAME_POINT, Front
from optimizer.model.network import Network
from optimizer.model.operating import operating_cost
from scsim.commands.evaluate.study import EvaluateResult
from scsim.commands.optimize.study import OptimizeResult
from scsim.commands.optimize.tail import TailResult
from scsim.commands.optimize.text import unproven_warning
from scsim.commands.recommend.orders.result import StockedRecommendation
from scsim.commands.recommend.study import Recommendation
from scsim.commands.run.daily_steps import advised_losses
from scsim.commands.run.text.evidence import Evidence, baseline_of, first_names
from scsim.commands.simulate.result import SimulateResult
from scsim.commands.stress.study import ExposureResult
from scsim.commands.validate.result import ValidateResult
from scsim.commands.whatif.breakeven import BreakevenResult
from scsim.commands.whatif.tornado import TornadoResult
from scsim.files.network.writing_daily import stock_table
from scsim.report.moves import moves
from validation.distribution import is_stocked
from validation.verdict import REFUTED

_COSTS = ["operating_cost", "expected_disruption_cost", "total_cost", "efficiency", "robustness"]
_VERDICT = ["years", "mean_loss", "ci_low", "ci_high", "verdict"]
_LOSSES = ["net_loss", "net_cvar", "chance_of_loss"]
_NET = {
    "expected_net_loss": "expected_net_loss",
    "net_exact": "net_exact",
    "total_cost": "net_total_cost",
    "extra_cost": "extra_cost",
}
_SAVINGS = {
    "design": str,
    "total_saving": float,
    "as_safe_id": "Int64",
    "operating_saving": float,
    "as_cheap_id": "Int64",
    "disruption_saving": float,
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Study:
    """Each step's result under its command's name. Designs that are alike are simulated once.

    Under the order model, `simulate` and `stress` hold the recommended design and the user's first,
    and there is no `simulate_front` or `breakeven`.
    """

    designs: tuple[Design, ...]  # the four named ones, the user's, and the recommended one
    recommendation: Recommendation
    max_cvar: float | None
    optimize: OptimizeResult
    tail: TailResult | None  # this and `breakeven` are None if a search was interrupted
    tail_sought: bool  # or else it holds only `designs`
    actions: pd.DataFrame | None  # the first of `protect`; None if nothing has a price
    evaluate: EvaluateResult
    validate: ValidateResult
    validate_front: ValidateResult
    simulate: SimulateResult
    simulate_front: SimulateResult | None  # None if the run was too short to see bad years
    stress: ExposureResult
    tornado: TornadoResult  # of the recommended design's net loss
    breakeven: BreakevenResult | None  # the first above today's probabilities

    def __repr__(self) -> str:
        return f"<Study {self.name!r} of {self.network.about.name}>"

    @property
    def network(self) -> Network:
        return self.optimize.network

    @property
    def front(self) -> Front:
        return self.optimize.front

    @property
    def name(self) -> str:
        """The kinds of risk counted, such as "dc" or "plant+hazard", or else "all"."""
        return study_name(self.network)

    @property
    def verdict(self) -> str:
        """That of `designs`, unless the formula is refuted anywhere on the front."""
        return REFUTED if self.validate_front.refuted else self.validate.verdict

    @property
    def saved_designs(self) -> tuple[Design, ...]:
        """Those studied, and those of the tail front unless one of the user's has the name."""
        named = {design.name: design for design in (self.tail.designs if self.tail else ())}
        return tuple((named | {design.name: design for design in self.designs}).values())

    @property
    def warnings(self) -> list[str]:
        """Those that bear on the decision. The check of the front is expected to leave doubts."""
        steps = (self.optimize, self.validate, self.simulate)
        along_front = [w for w in self.validate_front.warnings if not w.startswith("Inconclusive")]
        of_steps = [warning for step in steps for warning in step.all_warnings()]
        said = dict.fromkeys([*of_steps, *self.recommendation.warnings, *along_front])
        # No answer rests on `balanced`, and the list of what is proven names it.
        return [warning for warning in said if warning != unproven_warning(["balanced"])]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a design. `mean_loss` is with no stock or rerouting, and `net_loss` with both."""
        first_name = first_names(self.designs)
        names, simulated = list(first_name), list(first_name.values())
        if self.network.model == "orders":
            losses = advised_losses(self.recommendation).loc[names]
        else:
            losses = self.simulate.results.set_index("design").loc[simulated, _LOSSES]
        parts = (
            self.evaluate.costs.set_index("design").loc[names, _COSTS],
            self.validate.verdicts.set_index("design").loc[simulated, _VERDICT],
            losses,
        )
        table = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
        table.insert(0, "design", names)
        table.insert(1, "id", pd.array([self._id_of(design) for design in self.designs], "Int64"))
        table["open_dcs"] = [", ".join(design.open_dcs) for design in self.designs]
        return table.join(self._net[list(_NET)].rename(columns=_NET), on="design")

    @cached_property
    def _net(self) -> pd.DataFrame:
        return self.recommendation.table.set_index("design")

    def _id_of(self, design: Design) -> int | None:
        front, cost = self.front, operating_cost(self.network, design).total
        for row in np.flatnonzero(np.isclose(front.operating_cost, cost, rtol=1e-9)).tolist():
            if front.design(row + 1).same_as(design):
                return row + 1
        return None

    @cached_property
    def savings(self) -> pd.DataFrame:
        """What the front would save each of the user's designs, by c(O) and c(E).

        `total_saving` comes from min-total, `operating_saving` from the cheapest design that
        expects no more loss, and `disruption_saving` from the one that expects least and costs no
        more. Only a front that is not complete can lack such a design, or give a negative saving.
        """
        operating, disruption = self.front.operating_cost, self.front.expected_disruption_cost
        least_total = (operating + disruption).min()
        rows = []
        for own in self.summary[len(DESIGN_NAMES) : -1].itertuples():
            row = {"design": own.design, "total_saving": _saving(own.total_cost, least_total)}
            as_safe = np.flatnonzero(disruption <= own.expected_disruption_cost * (1 + SAME_POINT))
            as_cheap = np.flatnonzero(operating <= own.operating_cost * (1 + SAME_POINT))
            if len(as_safe):
                saving = _saving(own.operating_cost, operating[as_safe[0]])
                row |= {"as_safe_id": as_safe[0] + 1, "operating_saving": saving}
            if len(as_cheap):
                saving = _saving(own.expected_disruption_cost, disruption[as_cheap[-1]])
                row |= {"as_cheap_id": as_cheap[-1] + 1, "disruption_saving": saving}
            rows.append(row)
        return pd.DataFrame(rows, columns=list(_SAVINGS)).astype(_SAVINGS)

    @property
    def before_and_after(self) -> tuple[Alternative, Alternative]:
        """The design to change from, and the recommended one."""
        before, after = baseline_of(self.designs), self.designs[-1]
        return (
            Alternative(before.name, self.network, before.on(self.network)),
            Alternative(after.name, self.network, after.on(self.network)),
        )

    @cached_property
    def evidence(self) -> Evidence:
        """The tables that the words rest on."""
        network, advice = self.network, self.recommendation
        stocked = advice if isinstance(advice, StockedRecommendation) else None
        violations = self.validate_front.violations | self.evaluate.violations
        covers = {
            "stock": any(is_stocked(network, design) for design in self.designs),
            "rerouting": self.simulate.reroutes,
        }
        return Evidence(
            name=self.name,
            front=self.front,
            designs=self.designs,
            summary=self.summary,
            covers=tuple(cover for cover, held in covers.items() if held),
            level=self.simulate.level,
            max_cvar=self.max_cvar,
            net=self._net,
            net_years=advice.years,
            proven=advice.proven,
            gap=advice.gap,
            tied=advice.tied,
            caveats=tuple(
                said for said in advice.caveats if not stocked or said != stocked.savings
            ),
            restocked=bool(stocked and stocked.restocked),
            moves=moves(*self.before_and_after),
            tail=self.tail.points if self.tail else None,
            tail_sought=self.tail_sought,
            tail_designs=self.tail.designs if self.tail else (),
            breakeven=self.breakeven.envelope if self.breakeven else None,
            actions=self.actions,
            verdict=self.verdict,
            tolerance=self.validate.tolerance,
            verdicts=self.validate.verdicts,
            front_verdicts=self.validate_front.verdicts,
            formula_error=max(disruption_error(network, design) for design in self.designs),
            unsound=[name for name, broken in violations.items() if broken],
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """The study's own tables, then those of each step in a folder named for its command."""
        tables = {"recommendation": self.recommendation.table.copy(), **self.optimize.tables()}
        if self.tail is not None:
            tables["tail_front"] = self.tail.to_frame()
        if self.actions is not None:
            tables["actions"] = self.actions.copy()
        if self.evidence.restocked:
            tables["stock"] = pd.DataFrame(stock_table(self.recommendation.trials[0].network))
        if len(self.evidence.moves):
            tables["moves"] = self.evidence.moves.copy()
        if len(self.savings):
            tables["savings"] = self.savings.copy()
        tables["front_validation"] = self.validate_front.verdicts.copy()
        if self.simulate_front is not None:
            tables["front_tails"] = self.simulate_front.results.copy()
        steps = (self.evaluate, self.validate, self.simulate, self.stress, self.tornado)
        for step in filter(None, (*steps, self.breakeven)):
            folder = step.command.split()[0]
            tables |= {f"{folder}/{name}": table for name, table in step.tables().items()}
        return tables


def study_name(network: Network) -> str:
    kinds = network.assumptions.risk
    return "all" if kinds == network.kinds else "+".join(kinds)


def _saving(cost: float, instead: float) -> float:
    return 0.0 if abs(cost - instead) <= SAME_POINT * abs(cost) else float(cost - instead)
