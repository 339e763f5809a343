"""How hard the search for stock works."""

from dataclasses import dataclass


@dataclass(frozen=True)
class InventoryEffort:
    """More of anything here gives a plan a little nearer to the best, and takes longer.

    Work is counted in nominal seconds and never by the clock, so that a search repeats exactly.
    The values were chosen by judgement, on the cases in `tests/cases/orders`, the `importer`
    example and seeds 0 to 4 of `benchmarks.stock`. That benchmark judges them on other seeds.
    """

    #: The years to search on are this over the number of stocks and demand points, within the
    #: two bounds that follow. A small network gets many years, since they cost it little.
    search_size: int = 8_000
    fewest_years: int = 40
    most_years: int = 600
    #: Limits are checked, and the last choice is made, on this many times as many other years.
    check_factor: int = 3
    #: The years of outages from which each sampled year is picked.
    history_factor: int = 60

    #: Rounds of the search for levels: at first and at last, and after a change of the plan or of
    #: the shadow prices.
    rounds: int = 8
    rounds_again: int = 2
    #: That search ends once a round gains less than this share of holding, order and loss costs.
    tolerance: float = 5e-4
    #: Stock is started or stopped, and anything is bought, only for more than this share of them.
    least_gain: float = 2e-3

    #: Runs that seek the blend of two plans which only just keeps a limit.
    blend_runs: int = 2

    #: Passes over the measures, suppliers, standby sites and stocks of parts.
    purchase_passes: int = 6
    #: No further pass starts once so many nominal seconds have gone into the purchases.
    purchase_seconds: float = 12.0
    #: The designs that are given stock and simulated, besides the user's own.
    finalists: int = 3
    #: Points on each curve, besides the chosen plan.
    curve_points: int = 4

    def search_years(self, size: int, *, random: bool) -> int:
        """For so many stocks and demand points. If nothing is random, years differ only in where
        their order cycles fall."""
        years = min(max(self.search_size // max(size, 1), self.fewest_years), self.most_years)
        return years if random else self.fewest_years


FULL = InventoryEffort()
#: For a first look, as in `run`, and for each finalist among designs.
BRIEF = InventoryEffort(
    search_size=3_000,
    fewest_years=30,
    most_years=300,
    rounds=3,
    rounds_again=1,
    tolerance=2e-3,
    purchase_passes=2,
    purchase_seconds=3.0,
    finalists=2,
    curve_points=0,
)
