"""The result of `run`: its studies as tables and as JSON."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from optimizer.model.network import Network
from scsim.commands.by_design import stacked
from scsim.commands.designs import Chosen, needs_solving, paths_among
from scsim.commands.result import Result
from scsim.commands.run.request import RunRequest
from scsim.commands.run.risk_study import Study
from scsim.commands.run.text import brief
from scsim.commands.run.text import findings as words
from scsim.commands.run.text.purchases import first_actions
from scsim.commands.run.text.tables import alike, brief_table, terminal_table
from scsim.formats import listing
from scsim.report.words.answer import Decision
from scsim.report.words.assumptions import main_assumptions
from scsim.report.words.table import ShortTable
from validation.verdict import CONFIRMED, INCONCLUSIVE, REFUTED


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RunResult(Result):
    """A study for each set of risks. Each holds its own designs and the results of its steps."""

    command: ClassVar[str] = "run"

    studies: tuple[Study, ...]
    searched: bool = True  # for the front, which may be given instead
    from_memory: bool = False  # some input was an object, which no command line can name

    @classmethod
    def of(
        cls, network: Network, studies: Sequence[Study], request: RunRequest, own: Chosen
    ) -> "RunResult":
        saved_front, designs = paths_among(request.front), [*map(_as_typed, request.designs)]
        stocked = studies[0].recommendation.trials[0].network
        is_restocked = len(studies) == 1 and stocked is not studies[0].network
        return cls(
            network=network,
            changed_network=stocked if is_restocked and network.model == "orders" else None,
            options={
                "designs": designs,
                "risks": [",".join(study.network.assumptions.risk) for study in studies],
                **request.picked("method", "years", "tolerance", "level", "seed"),
                "front": str(saved_front[0]) if saved_front else None,
                **request.picked("time_limit", "max_cvar", "min_fill_rate", "estimator"),
            },
            designs=studies[0].designs if len(studies) == 1 else (),
            warnings=(*own.warnings, *words.pooled({s.name: s.warnings for s in studies})),
            inputs=(*own.inputs, *saved_front),
            studies=tuple(studies),
            searched=request.front is None,
            from_memory=not network.about.origin
            or None in designs
            or (request.front is not None and not saved_front),
        )

    @property
    def verdict(self) -> str:
        """Over all the studies: refuted if any is, confirmed if all are, or else inconclusive."""
        found = {study.verdict for study in self.studies}
        return REFUTED if REFUTED in found else CONFIRMED if found == {CONFIRMED} else INCONCLUSIVE

    @property
    def refuted(self) -> bool:
        """Whether the formula was refuted for any design."""
        return self.verdict == REFUTED

    @property
    def interrupted(self) -> bool:
        return self.cut_short or (
            self.searched and any(study.front.stopped == "interrupt" for study in self.studies)
        )

    def folder(self, study: Study) -> str:
        """What the names of a study's tables and figures start with."""
        return f"{study.name}/" if len(self.studies) > 1 else ""

    def to_frame(self) -> pd.DataFrame:
        return stacked({study.name: study.summary for study in self.studies}, "study")

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"summary": self.to_frame()}
        for study in self.studies:
            tables |= {self.folder(study) + name: table for name, table in study.tables().items()}
        return tables

    def exhibits(self) -> tuple[ShortTable, ...]:
        return tuple(map(terminal_table, alike([study.evidence for study in self.studies])))

    def for_terminal(self) -> tuple[Decision | ShortTable | tuple[str, ...], ...]:
        """The answers come first, as on the page."""
        studies = [study.evidence for study in self.studies]
        first_screen = [
            block
            for group in alike(studies)
            for block in (words.decision(group), first_actions(group[0]))
            if block is not None
        ]
        return (*first_screen, *self.exhibits(), words.front_checks(studies))

    def in_brief(self) -> tuple[Decision | ShortTable | tuple[str, ...], ...]:
        groups = alike([study.evidence for study in self.studies])
        return tuple(part(group) for group in groups for part in (brief.decision, brief_table))

    def assumed_in_brief(self) -> list[str]:
        return main_assumptions(self.network)

    def findings(self) -> tuple[str, ...]:
        return words.findings([study.evidence for study in self.studies])

    def assumed(self) -> list[str]:
        risks, *others = self.studies[0].validate.assumed()
        if len(self.studies) > 1:
            risks = f"Risks counted, in a study each: {listing([s.name for s in self.studies])}."
        return [risks, *others]

    def _json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "results": self.to_frame().assign(
                open_dcs=[design.open_dcs for study in self.studies for design in study.designs]
            ),
            "studies": [_study_json(study) for study in self.studies],
        }


def _as_typed(key: object) -> str | None:
    """A design as `--design` would take it; None for one that exists only in memory."""
    if needs_solving(key):
        return str(key)
    if not isinstance(key, str | os.PathLike):
        return None
    path = os.fspath(key)
    return f"./{path}" if needs_solving(path) else path


def _study_json(study: Study) -> dict[str, Any]:
    front, checked = study.front, study.validate_front.verdicts
    advice, envelope = study.recommendation, study.evidence.breakeven
    first = envelope and envelope.nearest("above")
    of_sites = envelope and envelope.nearest_of_sites("above")
    return {
        "name": study.name,
        "risk": study.network.assumptions.risk,
        "verdict": study.verdict,
        "method": front.method,
        "complete": front.complete,
        "gap": front.gap,
        "stopped": front.stopped,
        "front_size": len(front),
        "front_check": {
            "years": checked["years"].max(),
            **{v: (checked["verdict"] == v).sum() for v in (CONFIRMED, INCONCLUSIVE, REFUTED)},
        },
        "savings": study.savings,
        "first_breakeven": first and first.value,
        "first_breakeven_of_sites": of_sites and of_sites.value,
        "recommendation": {
            "proven": advice.proven,
            "gap": advice.gap,
            "years": advice.years,
            "tied": advice.tied,
            "designs": advice.table,
        },
        "tail_front": study.evidence.tail,
        "protection": None
        if study.actions is None
        else {**study.actions.attrs, "actions": study.actions},
    }
