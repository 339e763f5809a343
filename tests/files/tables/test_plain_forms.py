"""Forms with one plain meaning are read."""

import math
import zipfile

import pytest

from tests.support.tables import TABLES, build_workbook, problems, quiet_load, says


def test_no_limit_and_nothing(read):
    network = read(
        dcs="dc,fixed_cost,capacity,stock_days,hazards,status\n"
        "BJ,1,Unlimited,n/a,none,-\nSH,1,∞,3,-,\n",
        demand="zone,old,new\nBJ,1,-\nSH,2,N/A\nNA,3,4\n",
    )
    assert network.dcs.capacity.tolist() == [math.inf] * 2
    assert network.dcs.stock_days.tolist() == [0, 3]
    assert network.zones.demand[:, 1].tolist() == [0, 0, 4]
    assert says(network.warnings, "row 2", "stock_days is 'n/a'")
    assert not says(network.warnings, "capacity")


@pytest.mark.parametrize("corner", ["dc", "dc: unit_cost"])
@pytest.mark.parametrize("cell", ["-", "n/a", "inf", "x", "9999", "99999", "9999999", "1e9"])
def test_no_lane(read, corner, cell):
    matrix = f"{corner},BJ,SH,NA\nBJ,-,{cell},13\nSH,12,0,10\n"
    network = read(outbound=matrix, products="product,margin\nold,1\nnew,1\n")
    assert network.outbound.listed.tolist() == [[True, False, True], [True, True, True]]
    assert network.outbound.freight[0, 0, 0] == network.outbound.distance[0, 0] == 0
    assert says(network.warnings, "row 2", "no such lane")


def test_a_lane_with_a_cost_needs_no_distance_and_large_values_stay_among_their_like(read):
    products = "product,margin,inbound_rate\nold,1,1\nnew,1,1\n"
    lanes = "dc,zone,distance,unit_cost\nBJ,BJ,n/a,2\nBJ,SH,100000,9999\nBJ,NA,123456,8000\n"
    network = read(products=products, outbound=lanes)
    assert network.outbound.listed[0].all()
    assert says(network.warnings, "rows 3 and 4", "longer than any journey")


@pytest.mark.parametrize(
    ("heading", "cells", "statuses"),
    [
        ("status", ("Yes", "NO"), ("candidate", "excluded")),
        ("status", ("Active", "inactive"), ("candidate", "excluded")),
        ("Include?", ("TRUE", "0"), ("candidate", "excluded")),
        ("Exclude", ("n", "y"), ("candidate", "excluded")),
        ("is_existing", ("x", ""), ("existing", "candidate")),
        ("Inclusion type", ("Include", "Consider"), ("required", "candidate")),
        ("Existing,Must open", ("Yes,No", "Yes,Yes"), ("existing", "required")),
        ("Active", ("since May", "no"), ("candidate", "candidate")),
    ],
)
def test_statuses(read, heading, cells, statuses):
    network = read(dcs=f"dc,fixed_cost,{heading}\nBJ,1,{cells[0]}\nSH,1,{cells[1]}\n")
    assert network.dcs.status == statuses


def test_a_misspelt_include_is_not_offered_its_opposite(errors):
    assert says(errors(dcs="dc,fixed_cost,status\nBJ,1,Inclde\nSH,1,\n"), "mean 'candidate'")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("lat;lon", "40.61° N;75.49°W"),
        ("lat;lon", "N40,61;W 75,49"),
        ("lat;lon", "40°36′36″N;75°29'24''W"),
        ("lat;lon", "40 36.6 N;-75:29:24"),
        ("Coordinates", "40.61, -75.49"),
        ("Lat/Long", "(40.61,-75.49)"),
        ("GPS", "40,61 -75,49"),
        ("lon, lat", "-75.49 40.61"),
        ("Location", "40°36'36\"N 75°29'24\"W"),
        ("Location", "75.49W, 40.61N"),
        ("geometry", "POINT (-75.49 40.61)"),
    ],
)
def test_coordinates(read, heading, cells):
    plants = read(plants=f"plant;{heading}\nBJ;{cells}\nSH;{cells}\n").plants
    assert (plants.latitude[0], plants.longitude[0]) == pytest.approx((40.61, -75.49))


@pytest.mark.parametrize("cell", ["75 W", "-40 S", "40°61'N", "40.5°30'N"])
def test_what_is_no_latitude(errors, cell):
    assert says(errors(plants=f"plant,lat,lon\nBJ,{cell},1\nSH,1,1\n"), "row 2", "latitude")


@pytest.mark.parametrize(
    "dcs",
    [
        TABLES["dcs"].replace(",", "|"),
        "| dc | fixed_cost | probability |\n|---|--:|---|\n| BJ | 5e5 | 4.1% |\n| SH | 4e5 | .1% |",
        "DC,Fixed,Disruption\n,cost,probability\nBJ,500000,0.041\nSH,400000,0.001\n",
        ",Cost,Risk\nDC,Fixed,Probability\nBJ,500000,0.041\nSH,400000,0.001\n",
        "Warehouse,Fixed,Probability of\nID,cost (k),failure\nBJ,500,0.041\nSH,400,0.001\n",
    ],
)
def test_pipes_and_a_heading_over_two_rows(read, is_clean, dcs):
    assert is_clean(read(dcs=dcs))


def test_a_heading_merged_over_its_products(read_book):
    def edit(book):
        book["plants"].merge_cells("A1:A2")
        book["plants"].merge_cells("B1:C1")

    rows = [["plant", "Production cost"], [None, "old", "new"], ["BJ", 1, 2], ["SH", 3, 4]]
    assert read_book(edit, plants=rows).plants.production_cost.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize("folder", ["", "my network/", "a\\b\\"])
def test_a_zipped_folder(tmp_path, is_clean, folder):
    with zipfile.ZipFile(tmp_path / "mine.zip", "w") as archive:
        archive.writestr("__MACOSX/._dcs.csv", "")
        for name, text in TABLES.items():
            archive.writestr(f"{folder}{name}.csv", text)
    network = quiet_load(tmp_path / "mine.zip")
    assert is_clean(network)
    assert (network.warnings, network.about.input_files) == ((), (tmp_path / "mine.zip",))


def test_a_zipped_workbook_and_an_empty_zip(tmp_path, is_clean):
    build_workbook(TABLES).save(tmp_path / "book.xlsx")
    with zipfile.ZipFile(tmp_path / "mine.zip", "w") as archive:
        archive.write(tmp_path / "book.xlsx", "book.xlsx")
    assert is_clean(quiet_load(tmp_path / "mine.zip"))
    zipfile.ZipFile(tmp_path / "empty.zip", "w").close()
    assert says(problems(quiet_load, tmp_path / "empty.zip"), "not a network")


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", "Łódź Gdańsk Poznań Wrocław"),
        ("cp1250", "Plzeň Přerov Třebíč Děčín"),
        ("cp1250", "Győr Pécs Gödöllő Hódmezővásárhely"),
        ("cp1250", "Iaşi Braşov Constanţa Bacău"),
        ("cp1251", "Київ Львів Одеса Харків"),
        ("cp1252", "Genève Århus Logroño Reykjavík"),
        ("cp1252", "Ísafjörður Þórshöfn Höfn Borðeyri"),
        ("cp1253", "Αθήνα Πάτρα Λάρισα Βόλος"),
        ("cp1255", "חיפה אילת נתניה ירושלים"),
        ("cp1256", "الرياض جدة الدمام القاهرة"),
        ("cp1257", "Rīga Liepāja Jūrmala Cēsis"),
        ("cp1257", "Šiauliai Klaipėda Panevėžys Plungė"),
        ("cp874", "กรุงเทพ เชียงใหม่ ภูเก็ต ขอนแก่น"),
        ("cp932", "東京 大阪 さいたま 名古屋"),
        ("cp949", "서울 부산 대구 인천"),
        ("cp950", "臺北 高雄 新竹 桃園"),
        ("gbk", "北京 上海 成都 大连"),
    ],
)
def test_one_code_page_for_a_folder(read, page, names):
    """Each file alone holds too little to tell."""
    a, b, c, d = names.split()
    network = read(
        plants=f"plant,name\nBJ,{a}\nSH,{b}\n".encode(page),
        dcs=f"dc,fixed_cost,name\nBJ,1,{c}\nSH,1,{d}\n".encode(page),
    )
    assert network.plants.names + network.dcs.names == (a, b, c, d)


def test_a_file_from_elsewhere_keeps_its_own_code_page(read):
    network = read(
        plants="plant,name\nBJ,北京仓库\nSH,上海浦东\n".encode("gbk"),
        dcs="dc,fixed_cost,name\nBJ,1,Besançon\nSH,1,Île-de-Ré\n".encode("cp1252"),
    )
    assert network.plants.names + network.dcs.names[:1] == ("北京仓库", "上海浦东", "Besançon")
