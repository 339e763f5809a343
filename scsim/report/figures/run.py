"""The figures of `run`: for each study, those of its steps that a decision needs."""

from optimizer.model.front import DESIGN_NAMES
from scsim.report.chart import Chart
from scsim.report.figures import simulate, stress, validate, whatif
from scsim.report.figures.maps import map_charts
from scsim.report.figures.optimize import front_chart
from scsim.studies.run import RunResult, Study


def charts(result: RunResult) -> dict[str, Chart]:
    return {
        result.folder(study) + name: chart
        for study in result.studies
        for name, chart in _study_charts(study).items()
    }


def _study_charts(study: Study) -> dict[str, Chart]:
    own = {
        row.design: (row.operating_cost, row.expected_disruption_cost)
        for row in study.summary[len(DESIGN_NAMES) :].itertuples()
    }
    checks = validate.charts(study.validate)
    figures = {
        "front": front_chart(study.front, own),
        **map_charts(study.network, study.designs),
        "exceedance": simulate.charts(study.simulate)["exceedance"],
        "front_tail": simulate.front_tail_chart(study.simulate_front),
        "exposure": next(iter(stress.charts(study.stress).values())),
        "bridge": simulate.bridge_chart(study.simulate, "min-total"),
        "analytic_against_simulated": checks["analytic_against_simulated"],
        "convergence": checks["convergence"],
        "front_validation": validate.charts(study.validate_front)["analytic_against_simulated"],
        **whatif.charts(study.tornado),
    }
    return figures | ({} if study.breakeven is None else whatif.charts(study.breakeven))
