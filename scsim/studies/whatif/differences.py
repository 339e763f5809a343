"""What changes in the network from one design to another."""

from dataclasses import dataclass

from optimizer.model.design import CLOSED, Design
from scsim.formats import counted, listing


@dataclass(frozen=True)
class Difference:
    opens: tuple[str, ...]
    closes: tuple[str, ...]
    new_plants: tuple[tuple[str, str], ...]  # (DC, its new plant), for DCs that stay open
    moved_zones: tuple[str, ...]

    @classmethod
    def between(cls, before: Design, after: Design) -> "Difference":
        """Both designs must follow the row order of one network."""
        dcs = list(zip(before.dc_ids, before.plant_of_dc, after.plant_of_dc, strict=True))
        moved = (before.dc_of_zone != after.dc_of_zone).nonzero()[0]
        return cls(
            opens=tuple(dc for dc, old, new in dcs if old == CLOSED != new),
            closes=tuple(dc for dc, old, new in dcs if old != CLOSED == new),
            new_plants=tuple(
                (dc, after.plant_ids[new]) for dc, old, new in dcs if CLOSED != old != new != CLOSED
            ),
            moved_zones=tuple(before.zone_ids[zone] for zone in moved),
        )

    def __str__(self) -> str:
        """As the end of a sentence: "opens SHX and moves 5 zones"."""
        return listing(self._steps())

    @property
    def changes_dcs(self) -> bool:
        return bool(self.opens or self.closes)

    @property
    def headline(self) -> str:
        """The greatest change alone."""
        return self._steps()[0]

    def _steps(self) -> list[str]:
        steps = []
        if self.opens:
            steps.append(f"opens {_dcs(self.opens)}")
        if self.closes:  # not "closes": an existing DC's fixed cost is still paid
            steps.append(f"stops using {_dcs(self.closes)}")
        if len(self.new_plants) == 1:
            dc, plant = self.new_plants[0]
            steps.append(f"supplies {_dcs((dc,))} from plant {plant}")
        elif self.new_plants:
            steps.append(f"changes the plant of {counted(len(self.new_plants), 'DC')}")
        if len(self.moved_zones) == 1:
            steps.append(f"moves zone {self.moved_zones[0]}")
        elif self.moved_zones:
            steps.append(f"moves {counted(len(self.moved_zones), 'zone')}")
        return steps or ["changes nothing"]


def _dcs(ids: tuple[str, ...]) -> str:
    if len(ids) > 3:
        return counted(len(ids), "DC")
    return listing([f"DC {id_}" if id_.isdecimal() else id_ for id_ in ids])  # not "opens 3"
