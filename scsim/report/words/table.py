"""The short tables that the terminal and the pages show."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from scsim.formats import cell

Cell = str  # how a column reads: "money", "percent", "count", "days", "number" or "text"


@dataclass(frozen=True, eq=False)
class ShortTable:
    """A table for people. `columns` maps a frame's column to its heading and `Cell`."""

    title: str
    frame: pd.DataFrame
    columns: Mapping[str, tuple[str, Cell]]

    def with_same_designs_joined(self) -> "ShortTable":
        """One row, under all their names, for designs that every other column shows alike."""
        first, *others = self.columns
        if first != "design" or not any(self.columns[name][1] == "money" for name in others):
            return self
        rows: dict[tuple[str, ...], list[int]] = {}
        for place, row in enumerate(self.frame[others].itertuples(index=False)):
            shown = tuple(
                cell(value, self.columns[name][1]) for name, value in zip(others, row, strict=True)
            )
            rows.setdefault(shown, []).append(place)
        names = self.frame["design"].astype(str)
        joined = [", ".join(dict.fromkeys(names.iloc[places])) for places in rows.values()]
        kept = self.frame.iloc[[places[0] for places in rows.values()]]
        return replace(self, frame=kept.assign(design=joined))
