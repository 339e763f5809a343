"""The figures of `run`: for each study, those of its steps that a decision needs."""

from dataclasses import replace

from optimizer.model.design import Design
from optimizer.model.front import DESIGN_NAMES
from scsim.commands.optimize.figures import front_chart
from scsim.commands.optimize.tail_figures import tail_chart
from scsim.commands.run.result import RunResult
from scsim.commands.run.risk_study import Study
from scsim.commands.run.text.evidence import RECOMMENDED
from scsim.commands.simulate import figures as simulate
from scsim.commands.stress import figures as stress
from scsim.commands.validate import figures as validate
from scsim.commands.whatif import figures as whatif
from scsim.formats import design_label
from scsim.report.change_map import change_map
from scsim.report.chart import Chart
from scsim.report.maps import map_charts
from scsim.report.style import shorten

_MOST_MAPS = 9
_DAILY = ("service", "loss_by_source", "exposure_by_month")  # of the order model alone
#: The saved tables behind each figure, unless it names its own.
_TABLES = {
    "front": ("front", "named_designs"),
    "change": ("moves",),
    "tail_front": ("tail_front",),
    "exposure": ("stress/exposure",),
    "supply_tree": ("stress/supply_links", "stress/shared_sources"),
    "exceedance": ("simulate/exceedance",),
    "bridge": ("simulate/bridge",),
    "service": ("simulate/service",),
    "loss_by_source": ("simulate/loss_by_source",),
    "exposure_by_month": ("stress/exposure_by_month",),
    "analytic_against_simulated": ("validate/validation",),
    "convergence": ("validate/convergence",),
    "front_validation": ("front_validation",),
    "front_tail": ("front_tails",),
    "tornado": ("whatif/tornado",),
    "breakeven": ("whatif/breakpoints", "whatif/regret_curve"),
}


def charts(result: RunResult) -> dict[str, Chart]:
    figures = {}
    for study in result.studies:
        folder = result.folder(study)
        for name, chart in _study_charts(study).items():
            tables = tuple(folder + table for table in _TABLES.get(name, chart.tables))
            figures[folder + name] = replace(chart, tables=tables)
    return figures


def mapped_designs(study: Study) -> list[Design]:
    """The recommended design comes first. A map that several share goes by min-total if it can."""
    best = study.designs[-1]
    order = sorted(study.designs, key=lambda d: (not d.same_as(best), d.name != "min-total"))
    return order[:_MOST_MAPS]


def _study_charts(study: Study) -> dict[str, Chart]:
    exposed = stress.charts(replace(study.stress, designs=study.stress.designs[:1]))
    figures: dict[str, Chart] = {
        "front": _front_chart(study),
        **map_charts(study.network, mapped_designs(study)),
        **{name: exposed[name] for name in ("exposure", "supply_tree") if name in exposed},
    }
    before, after = study.before_and_after
    if not before.design.same_as(after.design):
        title = f"What changes from {shorten(design_label(before.name))} to recommended"
        figures["change"] = change_map(before, after, title)
    if study.network.model == "orders":
        daily = exposed | simulate.charts(study.simulate)
        figures |= {name: daily[name] for name in _DAILY if name in daily}
    if not study.evidence.can_lose:  # the rest would be empty
        return figures
    checks = validate.charts(study.validate)
    figures |= {
        "exceedance": simulate.charts(study.simulate)["exceedance"],
        "bridge": simulate.bridge_chart(study.simulate, study.simulate.designs[0].name),
        "analytic_against_simulated": checks["analytic_against_simulated"],
        "convergence": checks["convergence"],
        **whatif.charts(study.tornado),
    }
    if study.tail is not None and len(study.tail.designs) > 1:
        figures["tail_front"] = tail_chart(study.tail)
    if len(study.front) > len(DESIGN_NAMES):
        whole_front = validate.charts(study.validate_front)["analytic_against_simulated"]
        figures["front_validation"] = replace(whole_front, title="The same test along the front")
        if study.simulate_front is not None:
            figures["front_tail"] = simulate.front_tail_chart(study.simulate_front)
    if study.breakeven is not None and len(study.breakeven.breakpoints):
        figures |= whatif.charts(study.breakeven)
    return figures


def _front_chart(study: Study) -> Chart:
    """With stars on the user's designs, and on the recommended one unless it is min-total."""
    evidence = study.evidence
    starred = evidence.added + ([] if evidence.is_recommended("min-total") else [RECOMMENDED])
    costs = study.summary.set_index("design")[["operating_cost", "expected_disruption_cost"]]
    return front_chart(study.front, {name: tuple(costs.loc[name]) for name in starred})
