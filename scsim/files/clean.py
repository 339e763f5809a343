"""Clean CSV tables in and out."""

import io
import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimizer.model import network as model
from optimizer.model.assumptions import Assumptions
from optimizer.model.design import Design
from optimizer.model.errors import InputError
from optimizer.model.front import Front
from optimizer.model.network import Network
from optimizer.model.sources import Risk

TableLike = str | os.PathLike[str] | pd.DataFrame
NetworkLike = Network | str | os.PathLike[str] | Mapping[str, pd.DataFrame]


class InputWarning(UserWarning):
    """Something in the input that was read in a way the user should know of."""


def _table(table: TableLike) -> pd.DataFrame:
    if isinstance(table, pd.DataFrame):
        return table.astype(object).fillna("").astype(str)
    return pd.read_csv(table, dtype=str, keep_default_na=False)


def _numbers(table: pd.DataFrame, column: str, default: Any) -> np.ndarray:
    cells = table.get(column, [""] * len(table))
    values = np.array([float(cell or "nan") for cell in cells])
    return np.where(np.isnan(values), default, values)


def _risk(table: pd.DataFrame) -> Risk:
    return Risk(
        _numbers(table, "disruption_probability", 0), _numbers(table, "outage_days", np.nan)
    )


def load(source: NetworkLike) -> Network:
    """Read a network."""
    if isinstance(source, Network):
        return source
    if isinstance(source, Mapping):
        t, origin = {name: _table(frame) for name, frame in source.items()}, ""
    else:
        origin = str(source)
        folder = (
            Path(source) if Path(source).is_dir() else Path(__file__).parents[2] / "data" / origin
        )
        if not folder.is_dir():
            raise InputError(f"{origin} is neither a folder nor an example")
        t = {path.stem: _table(path) for path in folder.glob("*.csv")}
    settings = dict(t["settings"].to_numpy()[:, :2]) if "settings" in t else {}
    t.setdefault("zones", t["demand"][["zone"]].drop_duplicates())
    t.setdefault("hazards", pd.DataFrame({"hazard": []}))
    ids = {key: tuple(t[key + "s"][key]) for key in ("product", "plant", "dc", "zone", "hazard")}

    def at(table: pd.DataFrame, *keys: str) -> tuple[np.ndarray, ...]:
        return tuple(pd.Index(ids[key]).get_indexer(table[key]) for key in keys)

    def cost(table: pd.DataFrame, name: str) -> np.ndarray:
        everywhere = zip(ids["product"], _numbers(t["products"], name, 0), strict=True)
        return np.column_stack(
            [_numbers(table, f"{name}:{p}", _numbers(table, name, c)) for p, c in everywhere]
        )

    def sites(key: str) -> dict[str, Any]:
        table = t[key + "s"]
        place = {axis: _numbers(table, axis, np.nan) for axis in ("latitude", "longitude")}
        return {"ids": ids[key], "names": tuple(table.get("name", ids[key])), **place}

    def lanes(leg: str, start: str, end: str) -> model.Lanes:
        table = t.get(leg)
        if table is None:
            table = pd.DataFrame(
                [(a, b) for a in ids[start] for b in ids[end]], columns=[start, end]
            )
        i, j = at(table, start, end)
        a, b = (np.radians([sites(k)["latitude"], sites(k)["longitude"]]) for k in (start, end))
        half = np.sin((a[:, i] - b[:, j]) / 2) ** 2
        arc = 2 * np.arcsin(np.sqrt(half[0] + np.cos(a[0, i]) * np.cos(b[0, j]) * half[1]))
        radius = 3958.7613 if settings.get("distance_unit") == "mi" else 6371.0088
        far = np.nan_to_num(arc * radius * float(settings.get("circuity", 1)))
        distance, risk = _numbers(table, "distance", far), _risk(table)

        def grid(values: np.ndarray, fill: Any = 0) -> np.ndarray:
            full = np.full((len(ids[start]), len(ids[end]), *values.shape[1:]), fill, values.dtype)
            full[i, j] = values
            return full

        return model.Lanes(
            listed=grid(np.ones(len(table), bool)),
            distance=grid(distance),
            freight=grid(distance[:, None] * cost(table, leg + "_rate") + cost(table, "unit_cost")),
            risk=Risk(grid(risk.probability), grid(risk.outage_days, np.nan)),
        )

    def hits(table: pd.DataFrame) -> np.ndarray:
        cells = table.get("hazards", [""] * len(table))
        found = [[hazard in cell.split("|") for cell in cells] for hazard in ids["hazard"]]
        return np.array(found, bool).reshape(-1, len(table))

    demand = np.zeros((len(ids["zone"]), len(ids["product"])))
    demand[at(t["demand"], "zone", "product")] = _numbers(t["demand"], "quantity", 0)
    plants, dcs = t["plants"], t["dcs"]
    about = {
        k: v for k, v in settings.items() if k in ("name", "note", "currency", "distance_unit")
    }
    return Network(
        products=model.Products(ids=ids["product"], margin=_numbers(t["products"], "margin", 0)),
        plants=model.Plants(
            **sites("plant"),
            capacity=_numbers(plants, "capacity", np.inf),
            production_cost=cost(plants, "production_cost"),
            risk=_risk(plants),
        ),
        dcs=model.Dcs(
            **sites("dc"),
            fixed_cost=_numbers(dcs, "fixed_cost", 0),
            capacity=_numbers(dcs, "capacity", np.inf),
            status=tuple(word or "candidate" for word in dcs.get("status", [""] * len(dcs))),
            stock_days=_numbers(dcs, "stock_days", 0),
            variable_cost=cost(dcs, "variable_cost"),
            handling_cost=cost(dcs, "handling_cost"),
            risk=_risk(dcs),
        ),
        zones=model.Zones(
            **sites("zone"), stock_days=_numbers(t["zones"], "stock_days", 0), demand=demand
        ),
        inbound=lanes("inbound", "plant", "dc"),
        outbound=lanes("outbound", "dc", "zone"),
        hazards=model.Hazards(
            ids=ids["hazard"], hits_plant=hits(plants), hits_dc=hits(dcs), risk=_risk(t["hazards"])
        ),
        about=model.About(**about, origin=origin),
        assumptions=Assumptions(
            probability_means=settings.get("probability_means", "share-of-time")
        ),
    )


def read_design(table: TableLike, network: Network) -> tuple[Design, tuple[str, ...]]:
    name = "design" if isinstance(table, pd.DataFrame) else Path(table).stem
    return Design.from_rows(network, _table(table)[["zone", "dc", "plant"]].to_numpy(), name), ()


def read_scenarios(table: TableLike, network: Network) -> tuple[pd.DataFrame, tuple[str, ...]]:
    rows = _table(table).astype({"start_day": float, "days": float})
    rows["scenario"] = rows.get("scenario", "scenario")
    return rows[["scenario", "source", "start_day", "days"]], ()


def read_ranges(table: TableLike, network: Network) -> tuple[pd.DataFrame, tuple[str, ...]]:
    return _table(table).astype({"low": float, "high": float})[["source", "low", "high"]], ()


def table_bytes(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False).encode()


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        for name, frame in tables.items():
            frame.to_excel(book, sheet_name=file_stem(name)[:31], index=False)
    return buffer.getvalue()


def file_stem(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name)


def check_writable(folder: str | os.PathLike[str], inputs: Sequence[Path] = ()) -> None:
    if Path(folder).is_file():
        raise InputError(f"{folder} is a file")


def write_results(
    folder: str | os.PathLike[str],
    files: Mapping[str, bytes],
    *,
    record: Mapping[str, Any],
    inputs: Sequence[Path] = (),
) -> None:
    for name, content in {**files, "manifest.json": json.dumps(record).encode()}.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(content)


def front_files(front: Front) -> dict[str, bytes]:
    return {
        "front.json": json.dumps([front.dc_of_zone.tolist(), front.plant_of_dc.tolist()]).encode()
    }


def read_front(folder: str | os.PathLike[str], network: Network) -> tuple[Front, tuple[str, ...]]:
    dcs, plants = map(np.array, json.loads(Path(folder, "front.json").read_text()))
    return Front.from_candidates(network, dcs, plants, "saved"), ()


def front_on(front: Front, network: Network) -> tuple[Front, tuple[str, ...]]:
    return Front.from_candidates(network, front.dc_of_zone, front.plant_of_dc, front.method), ()


def write_workbook(
    path: str | os.PathLike[str],
    tables: Mapping[str, pd.DataFrame],
    *,
    record: Mapping[str, Any],
    inputs: Sequence[Path] = (),
) -> None:
    Path(path).write_bytes(workbook_bytes(tables))
