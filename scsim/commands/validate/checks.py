"""What `validate` checks besides the mean. A failure here warns, and changes no verdict."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from optimizer.model.changes import unprotected
from optimizer.model.design import Design
from optimizer.model.network import Network
from scsim.parallel import Workers
from scsim.simulation import FlowRecord, run_size, simulate_years
from validation.agreement import CHECK_CONFIDENCE, compare_distribution, compare_downtime
from validation.closed_forms import ClosedForm, check_closed_forms, closed_forms
from validation.distribution import LossDistribution, exact_loss_distribution, is_protected
from validation.exposure import Downtime
from validation.frequencies import Draw
from validation.risk import Sampling, running_mean
from validation.run_length import round_up
from validation.sample import YearlySample
from validation.verdict import MeanTest, each_confidence

LEVEL = 0.99  # of the VaR and CVaR that are checked
_MOST_FORMS = 7  # for one design, with and without its stock or rerouting
_SECONDS_WITH_PROTECTION = 1.5  # roughly, for each design's run with its stock and rerouting
_COMPARED = ["exact", "simulated", "ci_low", "ci_high", "agrees"]
_COLUMNS = {
    "convergence": ["design", "years", "mean_loss", "ci_low", "ci_high"],
    "distribution": ["design", "loss", *_COMPARED],
    "sources": ["source", "years", "outages", *_COMPARED],
    "closed_forms": ["design", "protected", "quantity", "basis", "years", *_COMPARED],
}

Row = dict[str, Any]


@dataclass
class Checks:
    """Gathers the further checks run by run, so that no history has to be kept."""

    network: Network  # with its own stock and rerouting
    confidence: float  # of the verdicts' intervals
    designs: int  # how many will be added
    seed: int
    workers: Workers
    rows: dict[str, list[Row]] = field(default_factory=lambda: {name: [] for name in _COLUMNS})
    exact: dict[str, LossDistribution] = field(default_factory=dict)
    #: For each source, its longest run: the years, its outages and its share of time down.
    seen: dict[int, Draw] = field(default_factory=dict)

    def add_sources(self, history: FlowRecord) -> None:
        observed = (history.sources, history.outage_counts, history.down_share)
        for source, outages, share in zip(*(column.tolist() for column in observed), strict=True):
            draw = Draw(history.years, outages, share)
            self.seen[source] = max(self.seen.get(source, draw), draw)

    def add_design(self, design: Design, loss: YearlySample, test: MeanTest) -> None:
        """Check one design's yearly losses, simulated with no stock and no rerouting."""
        bare = unprotected(self.network)
        steps = running_mean(loss, Sampling.of_losses(bare, loss.years, self.confidence), points=40)
        self._add(
            "convergence",
            design,
            [
                {"years": years, "mean_loss": mean.value, **asdict(mean)}
                for years, mean in [*steps[:-1], (loss.years, test.plain)]
            ],
        )
        if (exact := exact_loss_distribution(bare, design)) is not None:
            self.exact[design.name] = exact
            confidence = each_confidence(self.designs, CHECK_CONFIDENCE)
            compared = compare_distribution(exact, loss, confidence)
            self._add(
                "distribution", design, [{"loss": x, **asdict(c)} for x, c in compared.items()]
            )
        plain_forms = closed_forms(bare, design, LEVEL)
        no_cost = replace(loss, index=loss.index[:0], values=loss.values[:0])
        self._add_forms(design, bare, plain_forms, loss, no_cost, test.plain_holds)
        if is_protected(self.network, design):
            self._add_protected(design, test)

    def _add_protected(self, design: Design, test: MeanTest) -> None:
        """Simulate again with the network's stock and rerouting, if a closed form covers them."""
        if not (forms := closed_forms(self.network, design, LEVEL)):
            return
        affordable = run_size(self.network, [design]).years_within(_SECONDS_WITH_PROTECTION)
        years = min(test.years, round_up(affordable))
        history = simulate_years(
            self.network, [design], years, seed=self.seed, workers=self.workers
        )
        loss, cost = history.loss(0), history.reroute_cost(0)
        self._add_forms(design, self.network, forms, loss, cost, test.plain_holds)

    def _add_forms(
        self,
        design: Design,
        network: Network,
        forms: list[ClosedForm],
        loss: YearlySample,
        cost: YearlySample,
        enough: bool,
    ) -> None:
        confidence = each_confidence(self.designs * _MOST_FORMS, CHECK_CONFIDENCE)
        sampling = Sampling.of_losses(network, loss.years, confidence)
        rows = []
        for check in check_closed_forms(forms, loss, cost, sampling, LEVEL):
            form = check.form
            telling = check.is_telling and (enough or form.value == 0)
            rows.append(
                {
                    **asdict(form),
                    **asdict(check.estimate),
                    "protected": network is self.network,
                    "years": loss.years,
                    "exact": form.value,
                    "simulated": check.estimate.value,
                    "agrees": bool(check.agrees) if telling else None,
                }
            )
        self._add("closed_forms", design, rows)

    def _add(self, table: str, design: Design, rows: list[Row]) -> None:
        self.rows[table] += [{"design": design.name, **row} for row in rows]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The checks so far, by the names of `ValidateResult`'s fields."""
        rows = self.rows | {"sources": self._source_rows()}
        tables = {name: pd.DataFrame(rows[name], columns=_COLUMNS[name]) for name in _COLUMNS}
        return {
            name: table.astype({"agrees": "boolean"}) if "agrees" in table else table
            for name, table in tables.items()
        }

    def _source_rows(self) -> list[Row]:
        downtime = Downtime.of(self.network)
        confidence = each_confidence(len(self.seen), CHECK_CONFIDENCE)
        rows = []
        for source, (years, outages, share) in sorted(self.seen.items()):
            found = compare_downtime(self.network, downtime, source, share, years, confidence)
            name = self.network.sources.name(source)
            rows.append({"source": name, "years": years, "outages": outages, **asdict(found)})
        return rows
