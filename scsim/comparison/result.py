"""A finished comparison: who is best, who ties, and the tables that say so."""

from dataclasses import dataclass

import pandas as pd

from scsim.comparison.figures import Figures
from validation.design_sample import uncertainty


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """Alternatives' figures from one history. The first is the baseline."""

    figures: tuple[Figures, ...]
    estimator: str  # of the simulated means: "plain" or "controlled"
    #: The names of the alternatives that Ctrl-C or a cancellation left out.
    unfinished: tuple[str, ...] = ()

    @property
    def baseline(self) -> Figures:
        return self.figures[0]

    @property
    def years(self) -> int:
        """0 if nothing had to be simulated."""
        return self.baseline.years

    @property
    def exact(self) -> bool:
        """Whether the net losses, and so the savings, are those of exact formulas."""
        return self.baseline.exact

    @property
    def best(self) -> Figures:
        """The one of least total cost, and the first of equals."""
        return min(self.figures, key=lambda each: each.total_cost)

    @property
    def tied_with_best(self) -> tuple[Figures, ...]:
        best = self.best
        return tuple(each for each in self.figures if each is not best and each.ties_with(best))

    def table(self) -> pd.DataFrame:
        """A row for each alternative, with its saving against the baseline."""
        rows = []
        for each in self.figures:
            saving = each.saving_over(self.baseline)
            rows.append(
                {
                    "alternative": each.name,
                    "operating_cost": each.operating_cost,
                    "net_loss": each.net_loss.value,
                    "net_cvar": each.net_cvar.value,
                    "fill_rate": each.fill_rate,
                    "total_cost": each.total_cost,
                    "saving": saving.value,
                    "saving_low": saving.ci_low,
                    "saving_high": saving.ci_high,
                    **uncertainty(each.net_loss, "net_"),
                    **uncertainty(each.net_cvar, "net_cvar_"),
                }
            )
        return pd.DataFrame(rows)

    def saving_parts(self) -> pd.DataFrame:
        """Where each saving comes from: a row for each part that differs. They sum to it."""
        rows = [
            (each.name, part, saving.value, saving.ci_low, saving.ci_high)
            for each in self.figures[1:]
            for part, saving in each.saving_parts(self.baseline).items()
            if abs(saving.value) > 1e-12 * abs(self.baseline.total_cost)
        ]
        columns = ["alternative", "part", "saving", "saving_low", "saving_high"]
        return pd.DataFrame(rows, columns=columns)
