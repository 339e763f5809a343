"""front.json: a front with every design, in a form that needs no network to be read."""

import base64
import json
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from optimizer.model.arrays import Bools, Floats, Ints
from optimizer.model.design import CLOSED, Design
from optimizer.model.errors import InputError
from optimizer.model.front import Front
from optimizer.model.routes import Routes
from scsim.files.network.fingerprint import problem_hash
from scsim.files.results.manifest import FRONT, read_stamped, stamp
from scsim.files.tables.limits import MOST_ENTRIES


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
    dc_of_zone: Ints
    plant_of_dc: Ints  # 0 for a DC not in use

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
            dc_of_zone=front.dc_of_zone,
            plant_of_dc=np.where(
                in_use(front.dc_of_zone, len(network.dcs.ids)), front.plant_of_dc, 0
            ),
        )

    def __len__(self) -> int:
        return len(self.dc_of_zone)

    def design(self, id_: int) -> Design:
        if not 1 <= id_ <= len(self):
            raise InputError(
                f"the saved front has no design {id_}; give an id from 1 to {len(self)}"
            )
        dc_of_zone = self.dc_of_zone[id_ - 1].astype(np.intp)
        zone = np.flatnonzero(dc_of_zone != CLOSED)
        return Design(
            name=str(id_),
            plant_ids=self.plants,
            dc_ids=self.dcs,
            zone_ids=self.zones,
            routes=Routes.of(zone, self.plant_of_dc[id_ - 1, dc_of_zone[zone]], dc_of_zone[zone]),
        )


def in_use(dc_of_zone: Ints, dcs: int) -> Bools:
    """[design, dc]: whether the DC serves a zone."""
    used = np.zeros((len(dc_of_zone), dcs), dtype=bool)
    np.put_along_axis(used, dc_of_zone, True, axis=1)
    return used


def front_files(front: Front) -> dict[str, bytes]:
    """The files from which `read_front` gets this front back, by name."""
    saved = SavedFront.of(front)
    fields = vars(saved) | {
        "operating_cost": saved.operating_cost.tolist(),
        "expected_disruption_cost": saved.expected_disruption_cost.tolist(),
        "dc_of_zone": _pack(saved.dc_of_zone, len(saved.dcs)),
        "plant_of_dc": _pack(saved.plant_of_dc, len(saved.plants)),
    }
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in (stamp() | fields).items()]
    return {FRONT: ("{\n" + ",\n".join(lines) + "\n}\n").encode()}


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
        dc_of_zone=_unpack(fields["dc_of_zone"], (len(operating), len(zones)), len(dcs)),
        plant_of_dc=_unpack(fields["plant_of_dc"], (len(operating), len(dcs)), len(plants)),
    )


def _width(choices: int) -> np.dtype:
    return np.dtype("<u1" if choices <= 1 << 8 else "<u2" if choices <= 1 << 16 else "<u4")


def _pack(places: Ints, choices: int) -> str:
    """Neighbours on a front differ in few zones, so that their rows compress very well."""
    return base64.b64encode(zlib.compress(places.astype(_width(choices)).tobytes())).decode()


def _unpack(text: str, shape: tuple[int, int], choices: int) -> Ints:
    width, count = _width(choices), shape[0] * shape[1]
    if not 0 < count <= 10 * MOST_ENTRIES:
        raise ValueError("an impossible size")
    unpacker = zlib.decompressobj()
    content = unpacker.decompress(base64.b64decode(text), count * width.itemsize + 1)
    places = np.frombuffer(content, width).reshape(shape)
    if not unpacker.eof or places.max() >= choices:
        raise ValueError("cut short, or beyond the ids")
    return places
