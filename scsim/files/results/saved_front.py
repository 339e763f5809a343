"""front.json: a front with every design, in a form that needs no network to be read.

Format 1 holds the paper's two arrays. Format 2, for any other designs, holds their routes.
"""

import base64
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from optimizer.model.arrays import NONE, Floats, Ints
from optimizer.model.assignments import Assignments
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.front import Front
from optimizer.model.routes import MOST_DCS, Routes
from scsim.files.network.fingerprint import problem_hash
from scsim.files.results.manifest import FRONT, read_stamped, stamp
from scsim.files.tables.limits import MOST_ENTRIES

_MOST_ROUTES = MOST_ENTRIES // 5  # of all its designs together


@dataclass(frozen=True, eq=False)
class PaperArrays:
    dc_of_zone: Ints  # [design, zone]
    plant_of_dc: Ints  # [design, dc]; 0 for a DC not in use


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedFront:
    """The fields of a `Front`, with its network cut down to the ids and a hash."""

    problem_hash: str
    risk: tuple[str, ...]
    plants: tuple[str, ...]
    dcs: tuple[str, ...]
    zones: tuple[str, ...]
    method: str
    complete: bool
    gap: float | None
    proven: tuple[str, ...]
    stopped: str | None
    operating_cost: Floats
    expected_disruption_cost: Floats
    members: PaperArrays | Sequence[Design]

    @classmethod
    def of(cls, front: Front) -> "SavedFront":
        network = front.network
        return cls(
            problem_hash=problem_hash(network),
            risk=network.assumptions.risk,
            plants=network.plants.ids,
            dcs=network.dcs.ids,
            zones=network.zones.ids,
            method=front.method,
            complete=bool(front.complete),
            gap=None if front.gap is None else float(front.gap),
            proven=tuple(sorted(front.proven)),
            stopped=front.stopped,
            operating_cost=front.operating_cost,
            expected_disruption_cost=front.expected_disruption_cost,
            members=_paper_arrays(front) or front.members,
        )

    def __len__(self) -> int:
        return len(self.operating_cost)

    def design(self, id_: int) -> Design:
        if not 1 <= id_ <= len(self):
            raise InputError(
                f"the saved front has no design {id_}; give an id from 1 to {len(self)}"
            )
        if not isinstance(self.members, PaperArrays):
            return self.members[id_ - 1].renamed(str(id_))
        dc = self.members.dc_of_zone[id_ - 1]
        return Design(
            name=str(id_),
            plant_ids=self.plants,
            dc_ids=self.dcs,
            zone_ids=self.zones,
            routes=Routes.of(np.arange(len(dc)), self.members.plant_of_dc[id_ - 1][dc], dc),
        )


def _paper_arrays(front: Front) -> PaperArrays | None:
    """The designs in the form of format 1, if that can hold them all."""
    members, zones, dcs = front.members, len(front.network.zones.ids), len(front.network.dcs.ids)
    if isinstance(members, Assignments):
        dc_of_zone, plant_of_dc = members.dc_of_zone, members.plant_of_dc
    elif all(design.is_plain for design in members):
        dc_of_zone, plant_of_dc = (
            np.full((len(front), zones), NONE),
            np.zeros((len(front), dcs), int),
        )
        for row, routes in enumerate(design.routes for design in members):
            dc_of_zone[row, routes.zone], plant_of_dc[row, routes.dc] = routes.dc, routes.plant
    else:
        return None
    if (dc_of_zone == NONE).any():
        return None
    in_use = np.zeros((len(front), dcs), dtype=bool)
    np.put_along_axis(in_use, dc_of_zone, True, axis=1)
    return PaperArrays(dc_of_zone, np.where(in_use, plant_of_dc, 0))


def front_files(front: Front) -> dict[str, bytes]:
    """The files from which `read_front` gets this front back, by name."""
    saved = SavedFront.of(front)
    fields = vars(saved) | {
        "operating_cost": saved.operating_cost.tolist(),
        "expected_disruption_cost": saved.expected_disruption_cost.tolist(),
    }
    members = fields.pop("members")
    if isinstance(members, PaperArrays):
        fields = stamp() | fields
        fields["dc_of_zone"] = _pack(members.dc_of_zone, _width(len(saved.dcs)))
        fields["plant_of_dc"] = _pack(members.plant_of_dc, _width(len(saved.plants)))
    else:
        fields = stamp(2) | fields | {"products": front.network.products.ids}
        fields |= _route_fields(list(members))
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items()]
    return {FRONT: ("{\n" + ",\n".join(lines) + "\n}\n").encode()}


def _route_fields(designs: list[Design]) -> dict[str, Any]:
    """Each design's routes and then its standby stubs, in one run of columns."""
    parts = [routes for design in designs for routes in (design.routes, design.standby)]
    every = Routes.join(parts)
    return {
        "route_counts": list(map(len, parts)),
        "depth": every.dcs.shape[1],
        "routes": _pack(np.vstack([every.zone, every.product, every.plant, every.dcs.T]), "<i4"),
        "shares": _pack(every.share, "<f8"),
        "sizes": [[[*site, size] for site, size in design.sizes.items()] for design in designs],
    }


def open_front(path: Path) -> SavedFront:
    fields = read_stamped(path)
    try:
        return _from_fields(fields or {})
    except (KeyError, TypeError, ValueError, OverflowError, zlib.error):
        raise InputError(
            f"{path} is damaged, or is not a front that scsim saved; run `scsim optimize` again"
        ) from None


def _from_fields(fields: dict[str, Any]) -> SavedFront:
    risk, plants, dcs, zones, proven = (
        tuple(map(str, fields[key])) for key in ("risk", "plants", "dcs", "zones", "proven")
    )
    operating, disruption = np.array(
        [fields["operating_cost"], fields["expected_disruption_cost"]], dtype=float
    ).reshape(2, -1)
    gap = None if fields["gap"] is None else float(fields["gap"])
    if gap is not None and not 0 <= gap < np.inf:
        raise ValueError("not a gap")
    members: PaperArrays | list[Design]
    if fields["format"] == 1:
        members = PaperArrays(
            _places(fields["dc_of_zone"], (len(operating), len(zones)), len(dcs)),
            _places(fields["plant_of_dc"], (len(operating), len(dcs)), len(plants)),
        )
    elif len(members := _designs(fields, plants, dcs, zones)) != len(operating):
        raise ValueError("not a design for each cost")
    return SavedFront(
        problem_hash=str(fields["problem_hash"]),
        risk=risk,
        plants=plants,
        dcs=dcs,
        zones=zones,
        method=str(fields["method"]),
        complete=fields["complete"] is True,
        gap=gap,
        proven=proven,
        stopped=fields["stopped"] and str(fields["stopped"]),
        operating_cost=operating,
        expected_disruption_cost=disruption,
        members=members,
    )


def _designs(
    fields: dict[str, Any], plants: tuple[str, ...], dcs: tuple[str, ...], zones: tuple[str, ...]
) -> list[Design]:
    products, depth = tuple(map(str, fields["products"])), fields["depth"]
    ends = np.cumsum([0, *fields["route_counts"]], dtype=np.int64)
    if (np.diff(ends) < 0).any() or ends[-1] > _MOST_ROUTES or depth not in range(1, MOST_DCS + 1):
        raise ValueError("an impossible size")
    columns = _unpack(fields["routes"], (3 + int(depth), int(ends[-1])), "<i4")
    share = _unpack(fields["shares"], (int(ends[-1]),), "<f8")
    choices = [len(zones), len(products), len(plants), *[len(dcs)] * int(depth)]
    if columns.min() < NONE or (columns.max(axis=1) >= choices).any():
        raise ValueError("beyond the ids")
    if not ((share >= 0) & (share <= 1 + 1e-9)).all():
        raise ValueError("not shares")
    zone, product, plant, *stops = columns
    every = Routes.of(zone, plant, np.column_stack(stops), product, share)
    parts = [every[start:end] for start, end in pairwise(ends.tolist())]
    if any((routes.zone == NONE).any() or (routes.plant == NONE).any() for routes in parts[::2]):
        raise ValueError("a route with a loose end")
    return [
        Design(
            name="design",
            plant_ids=plants,
            dc_ids=dcs,
            zone_ids=zones,
            product_ids=products,
            routes=routes,
            standby=standby,
            sizes={(str(kind), str(site)): str(size) for kind, site, size in sizes},
        )
        for routes, standby, sizes in zip(parts[::2], parts[1::2], fields["sizes"], strict=True)
    ]


def _width(choices: int) -> str:
    return "<u1" if choices <= 1 << 8 else "<u2" if choices <= 1 << 16 else "<u4"


def _pack(array: np.ndarray, kind: str) -> str:
    """Neighbours on a front differ in few zones, so that their rows compress very well."""
    return base64.b64encode(zlib.compress(array.astype(kind).tobytes())).decode()


def _unpack(text: str, shape: tuple[int, ...], kind: str) -> np.ndarray:
    count = int(np.prod(shape, dtype=object))
    if not 0 < count <= 10 * MOST_ENTRIES:
        raise ValueError("an impossible size")
    unpacker = zlib.decompressobj()
    content = unpacker.decompress(base64.b64decode(text), count * np.dtype(kind).itemsize + 1)
    if not unpacker.eof:
        raise ValueError("cut short")
    return np.frombuffer(content, kind).reshape(shape)


def _places(text: str, shape: tuple[int, int], choices: int) -> Ints:
    places = _unpack(text, shape, _width(choices))
    if places.max() >= choices:
        raise ValueError("beyond the ids")
    return places
