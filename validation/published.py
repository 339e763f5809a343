"""What the paper prints. These are the only constants in the comparison with it.

Shu, Gao, Chen, Wang, Lai and Gan, "Weighing Efficiency-Robustness in Supply Chain Disruption by
Multi-Objective Firefly Algorithm", Sustainability 8(3), 250, 2016, doi:10.3390/su8030250.
Money is RMB a year. Its input tables (2 to 5, and 8) are the bundled `china` network.
"""

from dataclasses import dataclass

CITATION = (
    "Shu, Gao, Chen, Wang, Lai and Gan, “Weighing Efficiency-Robustness in Supply Chain Disruption "
    "by Multi-Objective Firefly Algorithm”, Sustainability 8(3), 250, 2016, doi:10.3390/su8030250"
)

#: What can become of a claim or a printed figure, and what each word means.
STATUSES = {
    "reproduced": "The paper's model and data give the same.",
    "explained": "The printed figure comes out to the yuan, but not from the paper's model.",
    "contradicted": "The paper's model and data give another answer.",
    "not reproduced": "The result here differs, and the paper does not say enough to tell why.",
}
REPRODUCED, EXPLAINED, CONTRADICTED, NOT_REPRODUCED = STATUSES


def same_to_the_yuan(printed: float, computed: float) -> bool:
    """Whether a printed figure is the computed one, rounded either way."""
    return abs(printed - computed) < 1


@dataclass(frozen=True, kw_only=True)
class Printed:
    """One printed figure: a cost of one of the named designs."""

    table: int
    label: str
    design: str
    cost: str  # "operating_cost", "expected_disruption_cost" or "total_cost"
    value: int


@dataclass(frozen=True, kw_only=True)
class PrintedStudy:
    """One of the two studies of Section 6."""

    risk: str
    noun: str  # what fails in it
    section: str
    probability_table: int
    max_failures: int
    scenarios: int
    map_figures: dict[str, int]  # by design
    front_figure: int
    figures: tuple[Printed, ...]

    def value(self, label: str) -> int:
        return next(figure.value for figure in self.figures if figure.label == label)


def _boundaries(table: int, *values: int) -> tuple[Printed, ...]:
    columns = (
        ("c(O)min", "efficient", "operating_cost"),
        ("c(E)max", "efficient", "expected_disruption_cost"),
        ("c(E)min", "robust", "expected_disruption_cost"),
        ("c(O)max", "robust", "operating_cost"),
    )
    return tuple(
        Printed(table=table, label=label, design=design, cost=cost, value=value)
        for (label, design, cost), value in zip(columns, values, strict=True)
    )


def _total(design: str, value: int) -> Printed:
    label = "least total" if design == "min-total" else f"{design} total"
    return Printed(table=7, label=label, design=design, cost="total_cost", value=value)


STUDIES = (
    PrintedStudy(
        risk="dc",
        noun="DC",
        section="6.1",
        probability_table=5,
        max_failures=3,
        scenarios=63,
        map_figures={"efficient": 12, "robust": 13, "min-total": 14},
        front_figure=15,
        figures=(
            *_boundaries(6, 7_383_873_820, 10_410_177, 218_552, 15_235_138_900),
            _total("efficient", 7_394_283_997),
            _total("robust", 15_235_357_452),
            _total("min-total", 7_386_193_817),
        ),
    ),
    PrintedStudy(
        risk="inbound",
        noun="link",
        section="6.2",
        probability_table=8,
        max_failures=2,
        scenarios=105,
        map_figures={"efficient": 16, "min-total": 17},
        front_figure=18,
        # The last is printed as "1,523,5138,900": the digits of Table 6, with stray commas.
        figures=_boundaries(9, 7_383_873_820, 15_091_028, 1_147_609, 15_235_138_900),
    ),
)

#: For each test function of Table 1, the figure of what was found. Its true front is the next.
TEST_FUNCTION_FIGURES = {"Function 1": 2, "Function 2": 4, "FON": 6, "KUR": 8, "ZDT3": 10}
#: Section 4: 500 fireflies for 200 iterations.
EVALUATIONS = 500 * 200

#: Section 5.2: yearly units of each product.
DEMAND = (135_562, 13_558)
# Section 5.5.
FREIGHT_RATE = 40
DC_BUILDING_COST = 100_000_000
DC_LIFE_YEARS = 20
DC_FIXED_COST = 500_000
