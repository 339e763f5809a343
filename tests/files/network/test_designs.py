"""Design files of routes, and today's shipments."""

import pytest

from scsim.files import read_design, table_bytes
from tests.support.tables import SMALL, problems, quiet_load, says, write_folder

HUBS = SMALL | {
    "dcs": "dc,fixed_cost\nA,1\nB,1\nC,1\nD,1\nE,1\n",
    "transfer": "from_dc,to_dc\nA,B\nB,A\nB,C\nC,D\nD,E\n",
    "direct": "plant,zone\nP,X\nQ,Y\n",
    "sizes": "plant,dc,size,fixed_cost,capacity\n,A,S,5,150\n,A,L,9,900\nP,,M,1,900\n",
}
ROUTES = "zone,dc,plant,product,share,via,size\n"
FLOWS = "from,to,quantity\n"


@pytest.fixture(scope="module")
def hubs(tmp_path_factory):
    return quiet_load(write_folder(tmp_path_factory.mktemp("hubs"), HUBS))


@pytest.fixture
def design_of(hubs, tmp_path):
    def design_of(text, network=hubs):
        (tmp_path / "mine.csv").write_text(text, encoding="utf-8")
        return read_design(tmp_path / "mine.csv", network)

    return design_of


def routes(design):
    """Each route as "plant>DCs>zone product", with its share."""
    return {
        f"{'>'.join(filter(None, [r.plant, *r.via, r.dc, r.zone]))} {r.product}".strip(): r.share
        for r in design.route_rows()
    }


def test_products_shares_hubs_direct_routes_and_standby_sites(design_of):
    design, warnings = design_of(
        f"{ROUTES},E,,,,,\nX,,P,,40%,,\nX,C,Q,,60%,A|B,\nY,B,P,a,,,\nY,,Q,b,,,\n"
    )
    assert routes(design) == {"P>X": 0.4, "Q>A>B>C>X": 0.6, "P>B>Y a": 1, "Q>Y b": 1, "E": 1}
    assert design.sizes == {("dc", "A"): "S", ("plant", "P"): "M"}  # A passes 66 units
    assert warnings == ()
    assert design_of(table_bytes(design.to_frame()).decode())[0].same_as(design)


def test_the_size_of_a_standbys_plant_makes_no_second_standby(design_of):
    design, _ = design_of(f"{ROUTES}X,B,Q,,,,\nY,B,Q,,,,\n,C,P,,,,\n,,P,,,,M\n")
    assert set(routes(design)) == {"Q>B>X", "Q>B>Y", "P>C"}
    assert design_of(table_bytes(design.to_frame()).decode())[0].same_as(design)


def test_a_site_has_its_stated_size_or_the_cheapest_that_holds_its_load(design_of):
    assert design_of(f"{ROUTES}X,A,Q,,,,L\nY,B,Q,,,,\n")[0].sizes == {("dc", "A"): "L"}
    assert design_of("zone,dc,plant\nX,A,Q\nY,B,Q\n")[0].sizes == {("dc", "A"): "S"}
    assert design_of("zone,dc,plant\nX,A,Q\nY,A,Q\n")[0].sizes == {("dc", "A"): "L"}


def test_three_columns_keep_the_papers_rule_where_it_is_in_force(design_of, hubs):
    text = "zone,dc,plant\nX,B,P\nY,B,Q\n"
    assert says(problems(design_of, text), "rows 2 and 3", "constraint 5")
    expected = {"P>B>X": 1, "Q>B>Y": 1}
    assert routes(design_of(text, hubs.adjust(sourcing="single-zone"))[0]) == expected
    assert routes(design_of(text.replace("plant", "plant,share"))[0]) == expected


def test_what_the_network_leaves_no_choice_of_may_be_left_out(design_of, tmp_path):
    tables = SMALL | {"zones": "zone\nX\nY\nZ\n"}  # Z has no demand
    one_plant = quiet_load(write_folder(tmp_path / "a", tables | {"plants": None}))
    expected = {"Main>A>X": 1, "Main>B>Y": 1}
    assert routes(design_of("zone,dc\nX,A\nY,B\n", one_plant)[0]) == expected
    assert routes(design_of(f"{FLOWS}A,X,110\nB,Y,220\n", one_plant)[0]) == expected
    no_dcs = quiet_load(write_folder(tmp_path / "b", tables | {"dcs": None}))
    assert routes(design_of("zone,plant\nX,P\nY,Q\n", no_dcs)[0]) == {"P>X": 1, "Q>Y": 1}


def test_shipments_mix_in_proportion_at_each_dc(design_of):
    design, warnings = design_of(
        f"{FLOWS}P,A,150\nQ,A,50\nA,B,200\nQ,B,100\nB,X,50\nB,X,30\nP,X,30\nB,Y,220\n"
    )
    # B's 300 units are 150 from P and 50 from Q through A, and 100 straight from Q.
    mix = {"P>A>B": 1 / 2, "Q>A>B": 1 / 6, "Q>B": 1 / 3}
    expected = {f"{way}>Y": share for way, share in mix.items()}
    expected |= {f"{way}>X": share * 80 / 110 for way, share in mix.items()} | {"P>X": 30 / 110}
    assert routes(design) == pytest.approx(expected)
    assert warnings == ()


def test_shipments_by_product_stay_apart(design_of):
    rows = "P,B,300,a\nQ,B,30,b\nB,X,100,a\nB,Y,200,a\nB,X,10,b\nB,Y,20,b\n"
    design, _ = design_of(f"origin,destination,units,sku\n{rows}")
    assert routes(design) == {"P>B>X a": 1, "Q>B>X b": 1, "P>B>Y a": 1, "Q>B>Y b": 1}


def test_rounding_is_allowed_for(design_of):
    thirds = "".join(f"X,{dc},Q,,0.33,,\n" for dc in "BCD")
    design, warnings = design_of(f"{ROUTES}{thirds}Y,B,Q,,,,\n")
    assert routes(design)["Q>C>X"] == pytest.approx(1 / 3)
    assert says(warnings, "rows 2, 3 and 4", "scaled")
    design, warnings = design_of(f"{FLOWS}Q,B,331\nB,X,109\nB,Y,220\n")
    assert routes(design) == {"Q>B>X": 1, "Q>B>Y": 1}
    assert says(warnings, "rounding")


Y = "Y,B,Q,,,,\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{ROUTES}X,B,Q,,0.6,,\nX,C,Q,,0.3,,\n{Y}", ["rows 2 and 3", "zone 'X'", "0.1 short"]),
        (f"{ROUTES}X,B,Q,,,,\nX,C,Q,b,,,\n{Y}", ["rows 2 and 3", "'X' for 'b'", "sum to 2"]),
        (f"{ROUTES}X,B,Q,a,,,\n{Y}", ["no route serves zone 'X' for 'b'"]),
        (f"{ROUTES}{Y}", ["no route serves zone 'X'"]),
        (f"{ROUTES}X,B,,,,,\n{Y}", ["row 2", "plant is blank"]),
        (f"{ROUTES}X,B,Q,c,,,\n{Y}", ["row 2", "product 'c' is not in"]),
        (f"{ROUTES}X,B,Q,,,Z,\n{Y}", ["row 2", "in via", "'Z'"]),
        (f"{ROUTES}X,,P,,,A,\n{Y}", ["row 2", "dc is blank"]),
        (f"{ROUTES}X,B,Q,,,B|A,\n{Y}", ["row 2", "twice"]),
        (f"{ROUTES}X,E,Q,,,A|B|C|D,\n{Y}", ["row 2", "5 DCs"]),
        (f"{ROUTES}X,C,Q,,,A,\n{Y}", ["'A'", "'C'", "not listed"]),
        (f"{ROUTES}X,A,Q,,,,XXL\n{Y}", ["row 2", "no size 'XXL'"]),
        (f"{ROUTES}X,A,Q,,,,S\nY,A,Q,,,,L\n", ["row 3", "'L' here and 'S' above"]),
        (f"{ROUTES}X,A,Q,,,,S\nY,A,Q,,,,\n", ["rows 2 and 3", "180 units over its capacity"]),
        (f"{FLOWS}Q,B,300\nB,X,110\nB,Y,220\n", ["DC 'B' receives 300", "330", "difference of 30"]),
        (f"{FLOWS}Q,B,310\nB,X,90\nB,Y,220\n", ["row 3", "zone 'X'", "difference of 20"]),
        (f"{FLOWS}Q,Y,220\n", ["zone 'X' receives 0", "110"]),
        (
            f"{FLOWS}Q,A,330\nA,B,335\nB,A,5\nB,X,110\nB,Y,220\n",
            ["rows 3 and 4", "5 units", "loop"],
        ),
        (f"{FLOWS}Q,A,110\nA,B,110\nB,C,110\nC,D,110\nD,E,110\nE,X,110\nQ,Y,220\n", ["at most 4"]),
        (f"{FLOWS}X,B,110\n", ["row 2", "plant or DC 'X' is not in"]),
        ("from,to,quantity,product\nP,X,110,\nQ,Y,200,a\n", ["row 2", "in every row"]),
    ],
)
def test_an_error_names_the_place_and_the_amount(design_of, text, words):
    found = problems(design_of, text)
    assert says(found, *words), found
