"""Files as people save them give the same network as clean ones."""

import pytest

from tests.support.tables import TABLES, quiet_load, says, write_folder

DCS = TABLES["dcs"]


@pytest.mark.parametrize(
    "dcs",
    [
        DCS.replace("\n", "\r\n"),
        DCS.replace("\n", "\r"),
        DCS.replace(",", ";"),
        DCS.replace(",", "\t").encode("utf-16"),
        DCS.encode("utf-16-be"),
        DCS.encode("utf-8-sig"),
        "sep=|\n" + DCS.replace(",", "|"),
        "Our DCs, as of March\nExported by:,me\n\n" + DCS + "\n,,\n",
        ",dc,,fixed_cost,disruption_probability\n,BJ,,500000,0.041\n\n,SH,,400000,0.001\n",
        "Disruption\xa0Probability , FIXED-COST (RMB per year),Warehouse ID,owner\n"
        '4.1%, "¥500,000" ,BJ ,me\n1e-3,400 000 元,SH,you\n',
        'dc,fixed_cost,probability\nBJ,"?500,000.00",4.10%\nSH,"?400,000.00",0.10%\n',
        "depot;fixed cost;probability\nBJ;500.000,00 €;0,041\nSH;400.000;0,1 %\n",
        "dc,fixed_cost,probability (%)\nBJ,5e5,4.1\nSH,400'000,0.1\n",
        'name,fixed_cost,disruption_probability\nBJ,５０００００,.041\nSH,"4,00,000",0.001\n',
    ],
)
def test_ways_to_save_a_table(read, is_clean, dcs):
    network = read(dcs=dcs)
    assert is_clean(network)
    assert network.warnings == ()


def test_file_names(tmp_path, is_clean):
    names = {"dcs": "Warehouses.CSV", "plants": "Factories.txt", "inbound": "Inbound lanes.tsv"}
    tables = {names.get(name, name): text for name, text in TABLES.items()}
    extras = {"notes.csv": b"\xff\x00", "~$dcs.csv": b"", "._dcs.csv": b""}
    assert is_clean(quiet_load(write_folder(tmp_path, tables | extras)))


@pytest.mark.parametrize("pattern", ["My network - {}", "mine-{}", "3. {}"])
def test_file_names_as_exports_prefix_them(tmp_path, is_clean, pattern):
    tables = {pattern.format(name) + ".csv": text for name, text in TABLES.items()}
    assert is_clean(quiet_load(write_folder(tmp_path, tables)))


def test_a_prefixed_copy_beside_plain_names_is_an_extra(read, is_clean):
    assert is_clean(read(**{"old zones": "zone\nX\n", "old dcs": "dc,fixed_cost\nX,1\n"}))


def test_a_title_that_is_also_a_heading(read):
    assert read(plants="Factory\n\nplant\nBJ\nSH\n").plants.ids == ("BJ", "SH")


def test_an_accountants_dash_is_0(read):
    assert read(dcs="dc;fixed_cost\nBJ; $-   \nSH; -   $ \n").dcs.fixed_cost.tolist() == [0, 0]


def test_a_single_product_needs_no_column(read):
    network = read(products="product,margin\nold,1\n", demand="zone,demand\nBJ,1\nSH,2\nNA,3\n")
    assert network.zones.demand.tolist() == [[1], [2], [3]]


@pytest.mark.parametrize("delimiter", ";,")
def test_a_german_folder_settles_its_own_marks(read, is_clean, delimiter):
    """Only some tables hold a decimal comma. The others have nothing but 1.300 and 10.594."""

    def german(cell):
        if cell.isdigit():
            return f"{int(cell):,}".replace(",", ".")
        return f'"{cell.replace(".", ",")}"'

    def saved(text):
        return "\n".join(delimiter.join(map(german, row.split(","))) for row in text.split())

    network = read(**{name: saved(text) for name, text in TABLES.items()})
    assert is_clean(network)
    assert network.warnings == ()


def test_only_tables_with_the_same_delimiter_settle_a_mark(read, errors):
    products = "product;margin\nold;1,125\nnew;5\n"
    assert says(errors(products=products), "ambiguous")
    network = read(products=products, plants="plant;probability\nBJ;0,041\nSH;0\n")
    assert network.products.margin.tolist() == [1.125, 5]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8", ("北京", "São Paulo")),
        ("utf-16", ("北京", "Besançon")),
        ("gbk", ("北京仓库", "上海浦东")),
        ("gbk", ("重庆DC", "广州")),
        ("cp1252", ("São Paulo", "Besançon")),
        ("cp1252", ("München", "Île-de-France")),
        ("cp1252", ("L’Haÿ-les-Roses", "Århus – Øst")),
    ],
)
def test_encodings(read, encoding, names):
    network = read(dcs="dc,fixed_cost,name\nBJ,1,{}\nSH,1,{}\n".format(*names).encode(encoding))
    assert network.dcs.names == names
    assert network.warnings == ()


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gbk", "北京"),
        ("gbk", "廣東"),
        ("cp1252", "Conceição"),
        ("cp1251", "Москва"),
        ("mac_roman", "Zürich"),
    ],
)
def test_a_doubtful_code_page_is_named(read, encoding, name):
    network = read(dcs=f"dc,fixed_cost,name\nBJ,1,{name}\nSH,1,x\n".encode(encoding))
    assert network.dcs.names[0] == name
    assert says(network.warnings, "dcs.csv", "ambiguous", name, "UTF-8")


def test_other_files_settle_a_doubtful_code_page(read):
    network = read(
        dcs="dc,fixed_cost,name\nBJ,1,北京\nSH,1,x\n".encode("gbk"),
        plants="plant,name\nBJ,北京仓库\nSH,上海浦东\n".encode("gbk"),
    )
    assert network.dcs.names[0] == "北京"
    assert network.warnings == ()


def test_a_stray_byte_in_utf8_is_an_error(errors):
    dcs = "dc,fixed_cost,name\nBJ,1,São Tomé\n".encode() + b"SH,1,Caf\xe9\n"
    assert says(errors(dcs=dcs), "dcs.csv row 3", "0xE9")


def test_ids_stay_as_typed(read):
    ids = ("NA", "01234", "1234", "null", "1e3", "TRUE", "=1+1", "<b>", "a:b=c")
    demand = "zone,product,quantity\n" + "".join(f"{id_},old,1\n" for id_ in ids)
    network = read(demand=demand, outbound=None, products="product,margin\nold,1\n")
    assert network.zones.ids == ids


def quantities(read, delimiter, *cells):
    rows = [f'{zone}|old|"{cell}"' for zone, cell in zip(("BJ", "SH", "NA"), cells, strict=True)]
    text = "\n".join(["zone|product|quantity", *rows, "BJ|new|0"]).replace("|", delimiter)
    network = read(demand=text)
    return network.zones.demand[:, 0].tolist(), network.warnings


@pytest.mark.parametrize(
    ("delimiter", "cells", "expected"),
    [
        (",", ("10,594", "207", "2069"), [10594, 207, 2069]),
        (",", ("1.234", "2069", "7"), [1.234, 2069, 7]),
        (";", ("1,234", "0,5", "7"), [1.234, 0.5, 7]),
        (";", ("1.234", "0,5", "7"), [1234, 0.5, 7]),
        (";", ("1,234", "1,234,567", "7"), [1234, 1234567, 7]),
        ("\t", ("10 594", "10\u202f594,5", "1.5e3"), [10594, 10594.5, 1500]),
    ],
)
def test_evidence_settles_a_mark(read, delimiter, cells, expected):
    assert quantities(read, delimiter, *cells) == (expected, ())


@pytest.mark.parametrize(
    ("delimiter", "cells", "first"),
    [
        (";", ("10,594", "207", "63"), 10594),
        (";", ("10.594", "207", "63"), 10594),
        (",", ("10.594", "207", "63"), 10.594),
        ("\t", ("1.234", "2069", "63"), 1.234),
    ],
)
def test_a_guessed_mark_is_a_warning(read, delimiter, cells, first):
    values, warnings = quantities(read, delimiter, *cells)
    assert values[0] == first
    assert says(warnings, "demand.csv row 2", "ambiguous", cells[0], "decimals or thousands")


def test_a_mark_with_nothing_to_go_on_is_an_error(errors):
    found = errors(products="product;margin\nold;1,234\nnew;5\n")
    assert says(found, "products.csv row 2", "'1,234'", "ambiguous", "1234 or 1.2340")
    mixed = 'product,margin\nold,"1,234"\nnew,"0,5"\nthird,0.5\n'
    assert says(errors(products=mixed), "row 2", "ambiguous")


def test_the_table_and_the_columns_range_settle_a_mark(read):
    network = read(products="product;margin;handling_cost\nold;1,234;0,5\nnew;1.300;1\n")
    assert network.products.margin.tolist() == [1.234, 1300]
    network = read(plants="plant;lat;lon\nBJ;39.904;116,407\nSH;31;121\n")
    assert (network.plants.latitude[0], network.plants.longitude[0]) == (39.904, 116.407)
    assert network.warnings == ()


@pytest.mark.parametrize(
    "changes",
    [
        {"demand": "zone,old,new\nBJ,2069,207\nSH,10594,238\nNA,63,6\n"},
        {"demand": ",BJ,SH,NA\nold,2069,10594,63\nnew,207,238,6\n"},
        {
            "demand": "Table 2\nNo,Zone,Region,OLD,New\n"
            "1,BJ,n,2069,207\n2,SH,e,10594,238\n3,NA,w,63,6\n"
        },
        {"outbound": ",BJ,SH,NA\nBJ,0,1261,137\nSH,1257,0,1086\n"},
        {"outbound": "Distance\n;BJ;SH\nBJ;0,0;1257,0\nSH;1261,0;0,0\nNA;137,0;1086,0\n"},
        {"outbound": "dc,BJ,SH\nBJ,0,1257\nSH,1261,0\nNA,137,1086\n"},
        {"inbound": "plant,BJ,SH\nBJ,0,1261\nSH,1257,0\n"},
        {"inbound": "dc \\ plant,BJ,SH\nBJ,0,1257\nSH,1261,0\n"},
    ],
)
def test_matrices_either_way_round(read, is_clean, changes):
    network = read(**changes)
    assert is_clean(network)
    assert all("'Region' is ignored" in warning for warning in network.warnings)


def test_a_matrix_that_fits_both_ways_needs_its_corner(read, errors):
    assert says(errors(inbound=",BJ,SH\nBJ,0,1261\nSH,1257,0\n"), "ambiguous", "corner")
    symmetric = read(inbound=",BJ,SH\nBJ,0,5\nSH,5,0\n")
    assert symmetric.inbound.distance.tolist() == [[0, 5], [5, 0]]


def test_a_matrix_whose_ids_look_like_headings_or_distances(read):
    tables = {"inbound": None, "products": "product,margin\nold,1\n"}
    network = read(
        **tables,
        dcs="dc,fixed_cost\nDC,1\nNY,1\n",
        demand="zone,old\nA,1\nB,1\n",
        outbound="zone,DC,NY\nA,1,2\nB,3,4\n",
    )
    assert network.outbound.distance.tolist() == [[1, 3], [2, 4]]
    network = read(
        **tables,
        dcs="dc,fixed_cost\n1,1\n2,1\n",
        demand="zone,old\n1,1\n2,1\n3,1\n",
        outbound=",1,2\n1,2,1\n2,3,2\n3,1,9\n",
    )
    assert network.outbound.distance.tolist() == [[2, 3, 1], [1, 2, 9]]


def test_blanks_and_totals_in_a_matrix(read):
    network = read(
        demand="zone,old,new,Total\nBJ,1,2,3\nSH,4,,4\nNA,5,6,11\nTotal,10,8,18\n",
        outbound=",BJ,SH,NA\nBJ,0,,137\nSH,1257,0,1086\n",
    )
    assert network.zones.demand.tolist() == [[1, 2], [4, 0], [5, 6]]
    assert network.outbound.listed.tolist() == [[True, False, True], [True, True, True]]
    for words in (("row 5", "totals"), ("totals column",), ("row 3", "of 0"), ("no such lane",)):
        assert says(network.warnings, *words)


def test_the_corner_says_what_a_matrix_holds(read):
    rows = ",BJ,SH,NA\nBJ,1,2,3\nSH,4,5,6\n"
    assert read(outbound="Distance (miles)" + rows).about.distance_unit == "mi"
    lanes = read(outbound="unit_cost" + rows, products="product,margin\nold,1\nnew,1\n").outbound
    assert lanes.freight[..., 0].tolist() == [[1, 2, 3], [4, 5, 6]]
    assert not lanes.distance.any()


def test_a_misspelt_matrix_heading_is_an_error(errors):
    found = errors(demand="zone,old,nwe\nBJ,1,2\nSH,3,4\nNA,5,6\n")
    assert says(found, "demand.csv row 1", "'nwe'", "did you mean 'new'")


def test_a_list_with_misspelt_headings_is_not_taken_for_a_matrix(errors):
    demand = TABLES["demand"].replace("product,quantity", "prodct,qnty")
    assert says(errors(demand=demand), "no column is named product", "'prodct'")
