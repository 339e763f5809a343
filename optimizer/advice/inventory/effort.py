"""How hard the search for stock works."""

from dataclasses import dataclass


@dataclass(frozen=True)
class InventoryEffort:
    """More of anything here gives a plan a little nearer to the best, and takes longer.

    Work is counted in nominal seconds and never by the clock, so that a search repeats exactly.
    The values were chosen by judgement, on the cases in `tests/cases/orders`, the `importer`
    example and seeds 0 to 4 of `benchmarks.stock`. That benchmark judges them on other seeds.
    """

    #: The years to screen on are this over the number of stocks and demand points, within the
    #: two bounds that follow. A small network gets many years, since they cost it little.
    screening_size: int = 1_600
    fewest_years: int = 16
    most_years: int = 250
    #: The last levels are set on this many times as many years, and as many again check them.
    longer_factor: int = 4
    #: The years of outages from which each sampled year is picked.
    history_factor: int = 60

    #: The most rounds of the search for levels, when screening and for the last levels.
    screening_rounds: int = 2
    rounds: int = 8
    #: Each ends once a round gains less than this share of holding, order and loss costs.
    screening_tolerance: float = 5e-3
    tolerance: float = 1e-3
    #: Stock is started or stopped, and anything is bought, only for more than this share of them.
    least_gain: float = 2e-3

    #: Runs that seek the blend of two plans which only just keeps a limit.
    blend_runs: int = 2

    #: Passes over the measures, suppliers, standby sites and stocks of parts.
    purchase_passes: int = 6
    #: No further pass starts once so many nominal seconds have gone into the purchases.
    purchase_seconds: float = 8.0

    def screening_years(self, size: int, *, random: bool) -> int:
        """For so many stocks and demand points. If nothing is random, years differ only in where
        their order cycles fall."""
        years = min(max(self.screening_size // max(size, 1), self.fewest_years), self.most_years)
        return years if random else self.fewest_years


FULL = InventoryEffort()
#: For each finalist among designs. Its years are too few to tell whether a purchase pays.
BRIEF = InventoryEffort(
    screening_size=800,
    fewest_years=12,
    most_years=100,
    longer_factor=3,
    screening_rounds=1,
    rounds=2,
    tolerance=5e-3,
    purchase_passes=2,
    purchase_seconds=2.0,
)
