"""Whatever is written reads back unchanged, and no damage gives another exception."""

import csv
import io
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer.model.design import Design
from scsim import InputError
from scsim.files import read_design, read_ranges, read_scenarios, table_bytes, workbook_bytes
from tests.support.tables import TABLES, build_workbook, quiet_load, write_folder

AWKWARD = ["NA", "01234", "1234", "1.0", "=1+1", "'=x", "-", "-5", "<b>", "a,b", 'q"', "x;y", "DC"]
IDS = st.sampled_from(AWKWARD) | st.text("abÉ北 ,;'\"=+-@.01\n", min_size=1, max_size=5).map(
    lambda text: text.strip() or "z"
)


@st.composite
def networks_as_frames(draw):
    ids = {
        key: draw(st.lists(IDS, min_size=1, max_size=3, unique=True))
        for key in ("product", "plant", "dc", "zone")
    }
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def table(keys, **highest):
        frame = pd.MultiIndex.from_product([ids[key] for key in keys], names=keys).to_frame(False)
        for column, high in highest.items():
            frame[column] = rng.uniform(0, high, len(frame)).round(rng.integers(0, 6))
        return frame

    return {
        "products": table(["product"], margin=2000),
        "plants": table(["plant"], capacity=1e9, disruption_probability=1),
        "dcs": table(["dc"], fixed_cost=1e6).assign(name=ids["dc"][::-1]),
        "demand": table(["zone", "product"], quantity=900),
        "outbound": table(["dc", "zone"], distance=900, unit_cost=9, disruption_probability=1),
    }


@settings(max_examples=20)
@given(networks_as_frames())
def test_tables_read_back_unchanged(frames):
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_folder(Path(scratch), {n: table_bytes(f) for n, f in frames.items()})
        (folder / "book.xlsx").write_bytes(workbook_bytes(frames))
        for source in (frames, folder, folder / "book.xlsx"):
            network = quiet_load(source)
            found = {
                ("products", "product"): network.products.ids,
                ("products", "margin"): network.products.margin,
                ("plants", "plant"): network.plants.ids,
                ("plants", "capacity"): network.plants.capacity,
                ("plants", "disruption_probability"): network.plants.risk.probability,
                ("dcs", "dc"): network.dcs.ids,
                ("dcs", "name"): network.dcs.names,
                ("dcs", "fixed_cost"): network.dcs.fixed_cost,
                ("demand", "quantity"): network.zones.demand.ravel(),
                ("outbound", "distance"): network.outbound.distance.ravel(),
                ("outbound", "unit_cost"): network.outbound.freight[..., 0].ravel(),
                ("outbound", "disruption_probability"): network.outbound.risk.probability.ravel(),
            }
            for (table, column), values in found.items():
                assert list(values) == frames[table][column].tolist()
            assert list(network.zones.ids) == frames["demand"]["zone"].unique().tolist()


@given(st.lists(IDS, min_size=1, max_size=4, unique=True))
def test_a_design_file_reads_back_unchanged(ids):
    frames = {
        "products": pd.DataFrame({"product": ["n"], "margin": 1}),
        "plants": pd.DataFrame({"plant": ids}),
        "dcs": pd.DataFrame({"dc": ids, "fixed_cost": 1}),
        "demand": pd.DataFrame({"zone": ids, "product": "n", "quantity": 1}),
    }
    network, order = quiet_load(frames), np.arange(len(ids))
    design = Design.from_indices(network, order[::-1], order)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "d.csv").write_bytes(table_bytes(design.to_frame()))
        assert read_design(Path(scratch, "d.csv"), network)[0].rows() == design.rows()


FULL = TABLES | {
    "dcs": "dc,fixed_cost,lat,lon,capacity,status,probability,outage_days,hazards,"
    "handling_cost:new\n"
    "BJ,5,39.9,116.4,90000,existing,0.04,10,flood,2\nSH,4,31.2,121.5,,,0.01,,,3\n",
    "zones": "zone,name,lat,lon,stock_days\nBJ,Beijing,39.9,116.4,1\nSH,,31,121,2\nNA,,32,119,\n",
    "hazards": "hazard,disruption_probability\nflood,0.1\n",
    "settings": "key,value\nformat,1\ncircuity,1.2\ndistance_unit,km\n",
}
MATRICES = {
    "demand": "zone,old,new\nBJ,2069,207\nSH,10594,238\nNA,63,6\n",
    "outbound": ",BJ,SH,NA\nBJ,0,1261,137\nSH,1257,0,1086\n",
}
STUDY_TABLES = {
    read_design: "zone,dc,plant\nBJ,BJ,SH\nSH,SH,SH\nNA,BJ,SH\n",
    read_scenarios: "scenario,source,start_day,days\na,dc:BJ,0,5\na,dc:SH,1,5\n",
    read_ranges: "source,low,high\ndc:BJ,0,0.5\ndc:SH,0.1,0.2\n",
}
JUNK = [
    *("", " ", "-1", "0", "1", "1e999", "1e-999", "9" * 400, "nan", "1,234", "1.234", "5%"),
    *("$", "$-", "\0", "??", "Total", "All", "Note: x", "BJ", "old", "dc", "zone", "name"),
    *("distance (mi)", "probability", "unit_cost:x", "a|b", "a:b", "=x"),
]


@st.composite
def damaged(draw, text):
    """The table's bytes after a few slips in cells, rows or columns, and perhaps in the file."""
    rows = list(csv.reader(io.StringIO(text)))
    for _ in range(draw(st.integers(1, 3))):
        row, column = draw(st.integers(0, len(rows) - 1)), draw(st.integers(0, len(rows[0])))
        slip = draw(st.sampled_from(["cell"] * 4 + ["row", "repeat", "column", "cut", "turn"]))
        if slip == "cell":
            rows[row][column : column + 1] = [draw(st.sampled_from(JUNK) | st.text(max_size=4))]
        elif slip == "row":
            rows[row] = []
        elif slip == "repeat":
            rows.append(list(rows[row]))
        elif slip == "column":
            rows = [cells[:column] + cells[column + 1 :] for cells in rows]
        elif slip == "cut":
            rows = rows[: row + 1]
        else:
            rows = [list(cells) for cells in zip(*rows, strict=False)] or [[]]
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=draw(st.sampled_from(",;"))).writerows(rows)
    return draw(st.just(content := buffer.getvalue().encode()) | with_bad_bytes(content))


@st.composite
def with_bad_bytes(draw, content):
    start = draw(st.integers(0, len(content)))
    return (
        content[:start] + draw(st.binary(max_size=4)) + content[start + draw(st.integers(0, 4)) :]
    )


@settings(max_examples=100)
@given(st.data())
def test_damaged_tables_give_a_sound_network_or_an_input_error(data):
    tables = FULL | data.draw(st.sampled_from([{}, MATRICES]))
    tables[data.draw(st.sampled_from(["zones", "outbound", "none"]))] = None
    for name in data.draw(st.sets(st.sampled_from(list(FULL)), min_size=1, max_size=2)):
        tables[name] = tables[name] and data.draw(damaged(tables[name]))
    with tempfile.TemporaryDirectory() as scratch, suppress(InputError):
        network = quiet_load(write_folder(Path(scratch), tables))
        assert ((network.sources.share >= 0) & (network.sources.share <= 1)).all()
        for amounts in (network.zone_margin, network.inbound.freight, network.outbound.freight):
            assert (np.isfinite(amounts) & (amounts >= 0)).all()
        assert network.outbound.listed.any(axis=0).all()


@settings(max_examples=60)
@given(data=st.data(), reader=st.sampled_from(list(STUDY_TABLES)))
def test_damaged_study_tables_give_a_result_or_an_input_error(clean, data, reader):
    with tempfile.TemporaryDirectory() as scratch, suppress(InputError):
        Path(scratch, "t.csv").write_bytes(data.draw(damaged(STUDY_TABLES[reader])))
        result, _ = reader(Path(scratch, "t.csv"), clean)
        frame = result.to_frame() if reader is read_design else result
        assert len(frame) > 0
        assert frame.notna().all(axis=None)


def test_a_damaged_workbook_gives_the_network_or_an_input_error(tmp_path, is_clean):
    path, rng = tmp_path / "network.xlsx", np.random.default_rng(0)
    build_workbook(TABLES).save(path)
    whole = path.read_bytes()
    for start in rng.integers(0, len(whole), 40):
        path.write_bytes(whole[:start] + rng.bytes(3) + whole[start + 3 :])
        with suppress(InputError):
            assert is_clean(quiet_load(path))
