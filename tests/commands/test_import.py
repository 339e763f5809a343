"""`scsim import`: the draft, a corrected mapping, and next month's export."""

import tomllib

import pandas as pd
import pytest

import scsim
from tests.support.commands import scsim as command
from tests.support.commands import scsim_json
from tests.support.processes import ROOT
from tests.support.tables import write_folder

pytestmark = pytest.mark.filterwarnings("ignore::scsim.InputWarning")
EXPORTS = ROOT / "data" / "importer" / "exports"
ORDERS = (
    "Ship-to,Family,Qty,Order date,Order status\n"
    "Ayr,kettle,100,2024-01-05,Shipped\nBath,kettle,40,2024-06-13,Cancelled\n"
    "Bath,kettle,200,2024-12-20,Open\n"
)
MAPPING = """
[demand]
file = "orders.csv"
columns = { zone = "Ship-to", product = "Family", quantity = "Qty", date = "Order date" }
keep = { "Order status" = ["Shipped", "Open"] }

[products]
values = { margin = 10 }

[dcs]
values = { dc = "North", fixed_cost = 500 }

[history]
file = "tickets.csv"
columns = { source = "Site", start = ["Start date", "Start time"], days = "Downtime" }
drop = { "Downtime" = ["NA", 0] }
units = { days = "minutes" }
values = { severity = 1 }
"""
TICKETS = (
    "Site,Start date,Start time,Downtime\nNorth,2024-03-01,06:00,720\n"
    "North,2024-04-01,06:00,NA\nNorth,2024-05-01,06:00,0\n"
)


@pytest.fixture
def mapping(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = write_folder(tmp_path / "exports", {"orders": ORDERS, "tickets": TICKETS})
    (folder / "mapping.toml").write_text(MAPPING)
    return folder / "mapping.toml"


def test_the_importers_exports_need_no_edit_and_are_not_touched(tmp_path):
    before = {path: path.read_bytes() for path in EXPORTS.iterdir()}
    found = scsim.import_files(EXPORTS, tmp_path / "mine")
    orders = pd.read_csv(EXPORTS / "order_lines.csv")
    cancelled = orders["Order status"] == "Cancelled"
    assert scsim.load(tmp_path / "mine").zones.demand.sum() == orders["Qty"][~cancelled].sum()
    left_out = found.tables()["left_out"].set_index("table")["rows"]
    assert left_out["demand"] == cancelled.sum()
    assert {path: path.read_bytes() for path in EXPORTS.iterdir()} == before

    again = scsim.import_files(out=tmp_path / "again", mapping=tmp_path / "mine" / "mapping.toml")
    assert not again.drafted and set(again.tables()["doubts"]["key"]) == {"groups"}
    for table in (tmp_path / "mine").glob("*.csv"):
        assert table.read_bytes() == (tmp_path / "again" / table.name).read_bytes()


def test_a_mapping_is_followed_to_the_letter(mapping):
    found = scsim_json(f"import --mapping {mapping} --out mine")
    assert found["checked"] and scsim.load("mine").zones.demand.sum() == pytest.approx(
        300, rel=0.01
    )
    left_out = {s["table"]: sum(r["rows"] for r in s["left_out"]) for s in found["sections"]}
    assert (left_out["demand"], left_out["history"]) == (1, 2)
    fit = scsim.fit("mine", "mine/history.csv", start="2024-01-01", end="2024-12-31")
    assert list(fit.tables()["sources"]["days_down"]) == [0.5]


def test_next_months_export_takes_the_place_of_the_one_in_the_mapping(mapping, tmp_path):
    (tmp_path / "orders-new.csv").write_text(ORDERS.replace(",100,", ",700,"))
    found = scsim.import_files(tmp_path / "orders-new.csv", "mine", mapping)
    assert found.network.zones.demand.sum() == pytest.approx(900, rel=0.01)


def test_a_draft_marks_its_guesses_and_writes_stubs_for_what_no_file_gives(mapping, tmp_path):
    printed = command(["import", mapping.with_name("orders.csv"), "--out", "mine"]).stdout
    assert "? marks a guess" in printed and "No file gives margin" in printed
    draft = tomllib.loads((tmp_path / "mine" / "mapping.toml").read_text(encoding="utf-8"))
    assert draft["demand"]["drop"] == {"Order status": ["Cancelled"]}
    assert list(pd.read_csv(tmp_path / "mine" / "products.csv")["product"]) == ["kettle"]


def test_an_edited_mapping_is_never_drafted_over(mapping, tmp_path):
    scsim.import_files(mapping.with_name("orders.csv"), "mine")
    edited = tmp_path / "mine" / "mapping.toml"
    edited.write_text(text := edited.read_text(encoding="utf-8") + "# mine\n", encoding="utf-8")
    with pytest.raises(scsim.InputError, match="has been edited"):
        scsim.import_files(mapping.with_name("orders.csv"), "mine")
    assert edited.read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"Qty"', '"Qtty"', "'Qty'"),
        ("[demand]", "[demnd]", "did you mean 'demand'"),
        ('"minutes"', '"parsecs"', "parsecs"),
        ("keep =", "keep", "cannot be read as TOML"),
        ('"orders.csv"', '"gone.csv"', "gone.csv"),
    ],
)
def test_a_mistake_in_a_mapping_is_named(mapping, old, new, said):
    mapping.write_text(MAPPING.replace(old, new))
    assert said in command(["import", "--mapping", mapping, "--out", "mine"], status=2).stderr


def test_an_error_names_the_users_own_file_row_and_heading(mapping):
    mapping.with_name("orders.csv").write_text(ORDERS.replace(",200,", ",lots,"))
    with pytest.raises(scsim.InputError, match=r"orders\.csv row 4, column 'Qty'"):
        scsim.import_files(out="mine", mapping=mapping)


def test_an_export_of_cosmic_frog_is_recognised_and_its_unused_tables_are_named(tmp_path):
    tables = {
        "facilities": "facilityname,status,fixedoperatingcost\nAsh,Include,100\nElm,Exclude,5\n",
        "customers": "customername,status\nOak,Include\n",
        "customerdemand": "customername,productname,quantity,status\nOak,bolt,1000,Include\n"
        "Oak,bolt,2000,Exclude\n",
        "modelsettings": "primarycurrency,primaryquantityuom\nUSD,EA\n",
    }
    folder = write_folder(tmp_path / "frog", {f"anura_2_6.{k}.csv": v for k, v in tables.items()})
    found = scsim.import_files(folder).to_dict()
    (demand,) = [section for section in found["sections"] if section["table"] == "demand"]
    assert found["export_of"] == "Cosmic Frog" and "anura_2_6.modelsettings.csv" in found["unused"]
    assert [c["total"] for c in demand["columns"] if c["name"] == "quantity"] == [1_000]


def test_a_workbook_of_anylogistix_is_recognised(tmp_path):
    sheets = {
        "Scenario settings": {"Name": ["Base"], "Type": ["SIM"]},
        "DCs and Factories": {"Name": ["Ash"], "Type": ["DC"], "Location": ["Ash place"]},
        "Customers": {"Name": ["Oak"], "Type": ["Customer"], "Location": ["Oak place"]},
        "Locations": {"Name": ["Ash place", "Oak place"], "Latitude": 50, "Longitude": [1, 2]},
        "Demand": {
            "Customer": ["Oak"],
            "Product": ["bolt"],
            "Demand Type": ["PeriodicDemand[1;9]"],
        },
        "Paths": {"From": ["Ash"], "To": ["Oak"]},
    }
    with pd.ExcelWriter(tmp_path / "alx.xlsx") as book:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    try:
        found = scsim.import_files(tmp_path / "alx.xlsx")
    except scsim.InputError as refusal:
        found = refusal.result
    said = " ".join(found.findings())
    assert "anyLogistix" in said and "Scenario settings" in said
