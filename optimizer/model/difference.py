"""What changes in the network from one design to another."""

from collections import Counter, defaultdict
from dataclasses import astuple, dataclass

import numpy as np

from optimizer.model.arrays import Bools
from optimizer.model.design import Design, RouteRow


@dataclass(frozen=True)
class Difference:
    """Sites and zones by their ids. A plant opens when it comes into use, even a free one."""

    opens: tuple[str, ...]  # DCs
    closes: tuple[str, ...]
    opens_plants: tuple[str, ...]
    closes_plants: tuple[str, ...]
    standby: tuple[tuple[str, str], ...]  # (kind, id) of each site that is newly kept idle
    resized: tuple[tuple[str, str, str], ...]  # (kind, id, new size) of sites that stay open
    new_plants: tuple[tuple[str, tuple[str, ...]], ...]  # (DC, its plants), if it stays in use
    moved_zones: tuple[str, ...]  # their last leg changes
    resupplied_zones: tuple[str, ...]  # their routes change further up, and no more is said of it

    @classmethod
    def between(cls, before: Design, after: Design) -> "Difference":
        """Both designs must follow the row order of one network."""
        (old_plants, old_dcs), (plants, dcs) = before.kept_open, after.kept_open
        old, new = _routes_by_zone(before), _routes_by_zone(after)
        old_feeders, feeders = _plants_by_dc(old), _plants_by_dc(new)
        new_plants = {
            dc: tuple(plant for plant in after.plant_ids if plant in feeders[dc])
            for dc in after.dc_ids
            if dc in feeders and old_feeders.get(dc, feeders[dc]) != feeders[dc]
        }
        changed = [zone for zone in after.zone_ids if old[zone] != new[zone]]
        moved = {zone for zone in changed if _last_legs(old[zone]) != _last_legs(new[zone])}
        idle = _idle(before)
        return cls(
            opens=_among(after.dc_ids, dcs & ~old_dcs),
            closes=_among(after.dc_ids, old_dcs & ~dcs),
            opens_plants=_among(after.plant_ids, plants & ~old_plants),
            closes_plants=_among(after.plant_ids, old_plants & ~plants),
            standby=tuple(site for site in _idle(after) if site not in idle),
            resized=tuple(
                (*site, size)
                for site, size in after.sizes.items()
                if before.sizes.get(site, size) != size
            ),
            new_plants=tuple(new_plants.items()),
            moved_zones=tuple(zone for zone in changed if zone in moved),
            resupplied_zones=tuple(
                zone
                for zone in changed
                if zone not in moved and not any(row.dc in new_plants for row in new[zone])
            ),
        )

    def __bool__(self) -> bool:
        return any(astuple(self))

    @property
    def changes_sites(self) -> bool:
        return any((self.opens, self.closes, self.opens_plants, self.closes_plants, self.resized))


def site_key(design: Design) -> object:
    """Equal for designs that keep the same plants and DCs open, at the same sizes."""
    return *map(bytes, design.kept_open), dict(design.sizes)


def _among(ids: tuple[str, ...], chosen: Bools) -> tuple[str, ...]:
    return tuple(ids[place] for place in np.flatnonzero(chosen))


def _routes_by_zone(design: Design) -> dict[str, set[RouteRow]]:
    found = defaultdict(set)
    for row in design.route_rows():
        if row.zone:
            found[row.zone].add(row if row.share == 1 else row._replace(share=round(row.share, 9)))
    return found


def _plants_by_dc(routes: dict[str, set[RouteRow]]) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for rows in routes.values():
        for row in rows:
            for dc in (*row.via, row.dc):
                found.setdefault(dc, set()).add(row.plant)
    return found


def _last_legs(rows: set[RouteRow]) -> object:
    """Where a zone's deliveries start, and if in several places, what share comes from each."""
    shares: Counter[tuple[str, str, str]] = Counter()
    for row in rows:
        shares[row.dc, "" if row.dc else row.plant, row.product] += round(row.share * 1e6)
    starts = {key[:2] for key in shares}
    return starts if len(starts) < 2 else shares


def _idle(design: Design) -> list[tuple[str, str]]:
    """The sites that are kept open with nothing passing through them."""
    plants, dcs = (kept.copy() for kept in design.kept_open)
    plants[design.routes.plant] = dcs[design.routes.visits()[1]] = False
    return [
        *(("dc", dc) for dc in _among(design.dc_ids, dcs)),
        *(("plant", plant) for plant in _among(design.plant_ids, plants)),
    ]
