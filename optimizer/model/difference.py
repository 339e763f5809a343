"""What changes in the network from one design to another."""

from dataclasses import dataclass

from optimizer.model.design import CLOSED, Design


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

    @property
    def changes_sites(self) -> bool:
        return bool(self.opens or self.closes)
