"""What each table and column of format 1 means, against values worked by hand."""

import io
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest

import scsim
from scsim.files import load_example
from scsim.files.network.loading import examples
from scsim.files.tables.schema import DESIGN, NETWORK, RANGES, SCENARIOS, SETTINGS, SHIPMENTS
from tests.support.processes import ROOT
from tests.support.tables import TABLES, problems, says, write_folder


def test_a_clean_folder(clean):
    assert clean.zones.ids == ("BJ", "SH", "NA")
    assert clean.zones.demand.tolist() == [[2069, 207], [10594, 238], [63, 6]]
    assert clean.products.margin.tolist() == [200, 1300]
    assert clean.plants.production_cost.tolist() == [[10, 30], [10, 30]]
    assert clean.dcs.fixed_cost.tolist() == [500000, 400000]
    assert clean.dcs.risk.probability.tolist() == [0.041, 0.001]
    assert clean.dcs.capacity.tolist() == [math.inf] * 2
    assert clean.inbound.freight[0, 1].tolist() == [630.5, 1261]
    assert clean.outbound.freight[0, 2].tolist() == [274, 411]
    assert clean.warnings == ()
    assert len(clean.about.input_files) == 6


def test_china_has_the_totals_that_the_paper_prints():
    china = scsim.load("china")
    assert china.zones.demand.sum(axis=0).tolist() == [135_562, 13_558]
    assert china.about.origin == "china"


@pytest.mark.parametrize("name", examples())
def test_examples_load_without_warnings(name):
    assert scsim.load(name).warnings == ()


def test_a_users_folder_comes_before_an_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "china").mkdir()
    assert len(scsim.load("china").zones.ids) == 33
    write_folder(tmp_path / "china", TABLES)
    assert len(scsim.load("china").zones.ids) == 3
    assert len(load_example("china").zones.ids) == 33


def test_costs_are_overridden_by_site_and_then_by_product(read):
    network = read(
        plants="plant,production_cost,Production Cost: NEW\nBJ,11,\nSH,,35\n",
        dcs="dc,fixed_cost,handling_cost,variable_cost:old\nBJ,1,4,7\nSH,1,5,8\n",
        inbound="plant,dc,distance,inbound_rate:old,unit_cost\nBJ,BJ,10,2,100\nSH,SH,10,,0\n",
    )
    assert network.plants.production_cost.tolist() == [[11, 11], [10, 35]]
    assert network.dcs.handling_cost.tolist() == [[4, 4], [5, 5]]
    assert network.dcs.variable_cost.tolist() == [[7, 0], [8, 0]]
    assert network.inbound.listed.tolist() == [[True, False], [False, True]]
    assert network.inbound.freight.tolist() == [[[120, 110], [0, 0]], [[0, 0], [5, 10]]]
    assert network.warnings == ()


def test_optional_columns_and_tables(read):
    network = read(
        dcs="dc,fixed_cost,name,capacity,status,stock_days,outage_days,hazards\n"
        "BJ,1,Beijing,9000,Existing,5,14,flood | strike\nSH,1,,,,,,strike\n",
        hazards="hazard,disruption_probability,outage_days\nflood,2%,30\nstrike,0.01,\n",
        settings="key,value\nName,Mine\ncurrency,RMB\nProbability means,Yearly chance\n",
    )
    assert network.dcs.names == ("Beijing", "SH")
    assert network.dcs.capacity.tolist() == [9000, math.inf]
    assert network.dcs.status == ("existing", "candidate")
    assert network.dcs.stock_days.tolist() == [5, 0]
    np.testing.assert_equal(network.hazards.risk.outage_days, [30, np.nan])
    assert network.hazards.hits_dc.tolist() == [[True, False], [True, True]]
    assert (network.about.name, network.about.currency) == ("Mine", "RMB")
    assert network.assumptions.probability_means == "yearly-chance"


@pytest.mark.parametrize(("unit", "quarter"), [("km", 10_007.56), ("miles", 6218.41)])
def test_coordinates_alone_give_great_circles_times_circuity(read, unit, quarter):
    network = read(
        plants="plant,lat,lon\nBJ,0,0\nSH,90,0\n",
        dcs="dc,fixed_cost,lat,lon\nBJ,1,0,0\nSH,1,0,270\n",
        inbound=None,
        settings=f"key,value\ncircuity,1.5\ndistance_unit,{unit}\n",
    )
    assert network.inbound.listed.all()
    expected = 1.5 * quarter * np.array([[0, 1], [1, 1]])
    assert network.inbound.distance == pytest.approx(expected, rel=1e-6)


def test_no_distance_is_0_unless_a_rate_applies(read, errors):
    assert not read(products="product,margin\nold,1\nnew,1\n", inbound=None).inbound.freight.any()
    assert says(errors(inbound=None), "inbound_rate applies", "no coordinates")


def test_frames(is_clean):
    frames = {
        name: pd.read_csv(io.StringIO(text), keep_default_na=False) for name, text in TABLES.items()
    }
    frames["dcs"] = frames["dcs"].set_index("dc").assign(capacity=np.nan)
    frames["demand"] = frames["demand"].pivot(index="zone", columns="product", values="quantity")
    frames["inbound"] = frames["inbound"].iloc[::-1].convert_dtypes()
    network = scsim.load(frames)
    assert is_clean(network)
    assert scsim.load(network) is network
    assert says(problems(scsim.load, frames | {"plants": [1]}), "plants", "DataFrame")


def test_the_hash_follows_the_content_and_not_the_row_order(read, is_clean):
    assert is_clean(read(plants="plant,disruption_probability\nSH,0.001\nBJ,0.041\n"))
    assert not is_clean(read(plants="plant,disruption_probability\nBJ,0.001\nSH,0.041\n"))


def test_load_issues_its_warnings(tmp_path):
    write_folder(tmp_path, TABLES | {"plants": "plant,probabilty\nBJ,0.1\nSH,0.1\n"})
    with pytest.warns(scsim.InputWarning, match="probabilty"):
        scsim.load(tmp_path)


def test_the_manual_names_every_table_column_and_setting():
    page = (ROOT / "docs/reference/tables.md").read_text(encoding="utf-8")
    layouts = NETWORK.values()
    columns = [
        c for layout in (*layouts, DESIGN, SHIPMENTS, SCENARIOS, RANGES) for c in layout.columns
    ]
    texts = [each.name for each in (*layouts, *columns)]
    assert [text for text in (*texts, *SETTINGS) if text not in page] == []


def test_an_editable_copy_of_china_keeps_its_credit(tmp_path):
    scsim.init(tmp_path)
    assert "10.3390/su8030250" in (tmp_path / "README.md").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(scsim.init(tmp_path / "mine.xlsx").path)
    assert "10.3390/su8030250" in str(list(book["about the example"].values))
