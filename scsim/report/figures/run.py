"""The figures of `run`: for each study, those of its steps that a decision needs."""

from dataclasses import replace

from optimizer.model.design import Design
from optimizer.model.front import DESIGN_NAMES
from scsim.report.chart import Chart
from scsim.report.figures import simulate, stress, validate, whatif
from scsim.report.figures.maps import map_charts
from scsim.report.figures.optimize import front_chart
from scsim.studies.run import RunResult, Study

_MOST_MAPS = 8


def charts(result: RunResult) -> dict[str, Chart]:
    return {
        result.folder(study) + name: replace(
            chart, tables=tuple(result.folder(study) + table for table in chart.tables)
        )
        for study in result.studies
        for name, chart in _study_charts(study).items()
    }


def mapped_designs(study: Study) -> list[Design]:
    """min-total comes first, so that a map which it shares goes by its name."""
    return sorted(study.designs, key=lambda design: design.name != "min-total")[:_MOST_MAPS]


def _study_charts(study: Study) -> dict[str, Chart]:
    own = {
        row.design: (row.operating_cost, row.expected_disruption_cost)
        for row in study.summary[len(DESIGN_NAMES) :].itertuples()
    }
    figures = {
        "front": front_chart(study.front, own),
        **map_charts(study.network, mapped_designs(study)),
        "exposure": stress.charts(study.stress)["exposure"],
    }
    if not study.evidence.can_lose:  # the rest would be empty
        return figures
    checks = validate.charts(study.validate)
    figures |= {
        "exceedance": simulate.charts(study.simulate)["exceedance"],
        "bridge": simulate.bridge_chart(study.simulate, "min-total"),
        "analytic_against_simulated": checks["analytic_against_simulated"],
        "convergence": checks["convergence"],
        **whatif.charts(study.tornado),
    }
    if len(study.front) > len(DESIGN_NAMES):
        whole_front = validate.charts(study.validate_front)["analytic_against_simulated"]
        figures["front_validation"] = replace(whole_front, title="The same test along the front")
        if study.simulate_front is not None:
            figures["front_tail"] = simulate.front_tail_chart(study.simulate_front)
    if study.breakeven is not None and len(study.breakeven.breakpoints):
        figures |= whatif.charts(study.breakeven)
    return figures
