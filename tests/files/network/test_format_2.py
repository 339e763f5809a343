"""What each table and column of format 2 means, against values worked by hand."""

from math import inf, nan
from pathlib import Path

import numpy as np
import pytest

from scsim.files.network.fingerprint import problem_hash
from tests.support.tables import SMALL, quiet_load, says

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def small(read):
    return lambda **changes: read(**{"inbound": None, "outbound": None} | SMALL | changes)


def test_production_lists_who_makes_what(small):
    network = small(production="plant,product,production_cost,capacity\nP,a,7,\nP,b,,50\nQ,b,9,\n")
    assert network.plants.makes.tolist() == [[True, True], [False, True]]
    assert network.plants.production_cost.tolist() == [[7, 2], [0, 9]]
    assert network.plants.product_capacity.tolist() == [[inf, 50], [inf, inf]]
    assert (network.sourcing, small().sourcing) == ("single-zone", "single")
    assert network.warnings == small().warnings


def test_a_product_column_in_plants_says_the_same(small):
    plants = quiet_load(CASES / "plant-makes-one-product").plants
    assert plants.makes.tolist() == [[True, False], [False, True]]
    assert plants.production_cost.tolist() == [[1, 0], [0, 6]]
    network = small(plants="plant,product,capacity,fixed_cost\nP,a,900,5\nP,b,800,\nQ,,,7\n")
    assert network.plants.makes.all()
    assert network.plants.fixed_cost.tolist() == [5, 7]
    assert network.plants.product_capacity.tolist() == [[900, 800], [inf, inf]]
    shared = small(plants="plant,product,capacity\nP,a,900\nP,b,900\n")
    assert shared.plants.capacity.tolist() == [900]
    assert says(shared.warnings, "rows 2 and 3", "over all its products")


def test_direct_and_transfer_lanes_exist_only_where_listed_and_take_their_rates(small):
    network = small(
        products="product,margin,inbound_rate,outbound_rate\na,10,1,3\nb,20,2,4\n",
        inbound="plant,dc,distance\nP,A,0\nQ,A,0\n",
        outbound="dc,zone,distance\nB,X,0\n",
        direct="plant,zone,distance,unit_cost,probability\nQ,Y,10,1,0.1\n",
        transfer="from,A,B\nA,0,100\nB,,0\n",
    )
    assert network.direct.listed.tolist() == [[False, False], [False, True]]
    assert network.direct.freight[1, 1].tolist() == [31, 41]
    assert network.transfer.listed.tolist() == [[False, True], [False, False]]
    assert network.transfer.freight[0, 1].tolist() == [100, 200]
    assert network.sources.probability[network.sources.index("direct:Q:Y")] == 0.1
    assert not small().direct.listed.any()
    assert not small().transfer.listed.any()


def test_one_lanes_table_says_what_four_say(small):
    apart = small(
        inbound="plant,dc,unit_cost\nP,A,1\n",
        transfer="from_dc,to_dc,distance,rate\nA,B,2,5\n",
        outbound="dc,zone,unit_cost\nB,X,3\n",
        direct="plant,zone,unit_cost\nQ,Y,4\n",
    )
    lanes = "from,to,unit_cost,distance,rate\nP,A,1,,\nA,dc:B,0,2,5\nB,X,3,,\nQ,Y,4,,\n"
    assert problem_hash(small(lanes=lanes)) == problem_hash(apart)
    assert apart.transfer.freight[0, 1].tolist() == [10, 10]


def test_a_leg_that_lanes_leaves_out_is_every_pair_with_a_warning(small):
    network = small(lanes="from,to\nA,X\nB,Y\n")
    assert network.inbound.listed.all()
    assert says(network.warnings, "lanes.csv has no lane from a plant to a DC")
    assert not small(lanes="from,to\nP,X\nQ,Y\n").outbound.listed.any()


def test_a_products_row_overrides_its_lanes_row(small):
    lanes = small(
        outbound="dc,zone,product,unit_cost,capacity,status,probability\n"
        "A,X,,1,90,,\nA,X,b,,40,,0.2\nA,Y,,2,,,0\nA,Y,a,,,excluded,\n"
        "B,X,,3,,excluded,0\nB,Y,a,4,,,0\n"
    ).outbound
    assert lanes.listed.tolist() == [[True, True], [False, True]]
    assert lanes.carries[lanes.listed].tolist() == [[True, True], [False, True], [True, False]]
    assert lanes.freight.tolist() == [[[1, 1], [0, 2]], [[0, 0], [4, 0]]]
    assert lanes.capacity.tolist() == [[90, inf], [inf, inf]]
    assert lanes.product_capacity[0, 0].tolist() == [inf, 40]
    assert lanes.risk.probability.tolist() == [[0.2, 0], [0, 0]]


def test_sizes_statuses_and_stock(small):
    network = small(
        products="product,margin,holding_cost\na,10,3\nb,20,\n",
        plants="plant,fixed_cost,status\nP,70,required\nQ,,excluded\n",
        dcs="dc,fixed_cost,status,max_stock_days,holding_cost\nA,,Required,30,\nB,80,,,2\n",
        sizes="plant,dc,size,fixed_cost,capacity\n,A,S,5,100\n,A,L,9,900\nP,,S,1,2000\n",
    )
    assert network.plants.fixed_cost.tolist() == [70, 0]
    assert network.plants.status == ("required", "excluded")
    assert network.dcs.required.tolist() == [True, False]
    sizes = network.dcs.sizes
    assert (sizes.site.tolist(), sizes.names) == ([0, 0], ("S", "L"))
    assert (sizes.fixed_cost.tolist(), sizes.capacity.tolist()) == ([5, 9], [100, 900])
    assert network.plants.sizes.capacity.tolist() == [2000]
    assert network.dcs.max_stock_days.tolist() == [30, inf]
    np.testing.assert_equal(network.dcs.holding_cost, [nan, 2])
    np.testing.assert_equal(network.products.holding_cost, [3, nan])


def test_products_plants_and_dcs_are_each_optional(small):
    bare = small(products=None, plants=None, demand="zone,quantity\nX,5\n")
    assert (len(bare.plants.ids), bare.products.margin.tolist()) == (1, [0])
    assert bare.inbound.listed.all()
    assert says(bare.warnings, "no products table", "no loss can be counted")
    assert small(products=None).zones.demand.tolist() == [[100, 10], [200, 20]]
    direct = small(dcs=None)
    assert (direct.dcs.ids, direct.direct.listed.all(), direct.warnings) == (
        (),
        True,
        small().warnings,
    )
    assert small(dcs=None, direct="plant,zone\nP,X\nQ,Y\n").direct.listed.sum() == 2


def test_a_zone_with_no_demand_needs_no_lane(small):
    network = small(zones="zone\nX\nY\nZ\n", outbound="dc,zone\nA,X\nB,Y\n")
    assert network.zone_units.tolist() == [110, 220, 0]


@pytest.mark.parametrize(
    ("columns", "cells", "share"),
    [
        ("frequency,outage_days", "2,36.5", 0.2),
        ("return_period,outage_days", "50,73", 0.004),
        ("return_period,outage_days", "1 in 50 years,73", 0.004),
        ("probability,outage_days", "1-in-50,73", 0.004),
        ("return_period", "50", 0.02),
        ("probability", '"1 in 1,000"', 0.001),
    ],
)
def test_frequencies_and_return_periods_under_either_reading(small, columns, cells, share):
    network = small(
        hazards=f"hazard,severity,{columns}\nflood,40%,{cells}\n",
        settings="key,value\nprobability_means,yearly-chance\n",
    )
    flood = network.sources.index("hazard:flood")
    assert network.sources.share[flood] == pytest.approx(share)
    assert network.sources.severity[flood] == 0.4


def test_suppliers_and_parts(small):
    network = small(
        suppliers="supplier,probability,hazards\nS,0.1,\nT,0.2,quake\nU,0,\n",
        hazards="hazard,probability\nquake,0.01\n",
        parts="part,supplier,site,product,share,max_share,stock_days\n"
        "chip,S,P,a,60%,100%,12\nchip,T,P,a,,,\nchip,S,P,b,,,\nwafer,T,S,,,,\nwafer,U,S,,,,\n",
    )
    parts = network.parts
    assert parts.names == ("chip", "chip", "wafer")
    assert (parts.at_plant.tolist(), parts.product.tolist()) == ([True, True, False], [0, 1, -1])
    assert parts.stock_days.tolist() == [12, 12, 0]
    assert (parts.need.tolist(), parts.supplier.tolist()) == ([0, 0, 1, 2, 2], [0, 1, 0, 1, 2])
    assert parts.share.tolist() == [0.6, 0.4, 1, 0.5, 0.5]
    assert parts.max_share.tolist() == [1, 0.4, 1, 0.5, 0.5]
    assert network.hazards.hits_supplier.tolist() == [[False, True, False]]
    assert network.warnings == small().warnings


def test_shares_that_are_rounded_are_scaled_to_1(small):
    rows = "".join(f"chip,{supplier},P,33%\n" for supplier in "STU")
    network = small(suppliers="supplier\nS\nT\nU\n", parts=f"part,supplier,site,share\n{rows}")
    assert network.parts.share == pytest.approx([1 / 3] * 3)


def test_an_existing_measure_is_in_force(small):
    network = small(
        measures="measure,source,cost,status,probability,severity\n"
        "wall,dc:A,30,existing,0.04,\nwall,dc:B,5,,,0.5\npump,dc:A,9,,0.01,\n"
    )
    assert network.dcs.risk.probability.tolist() == [0.04, 0.02]
    assert network.dcs.risk.severity.tolist() == [1, 0.5]
    assert network.measures.status == ("existing", "existing", "candidate")
    assert network.measures.paid == 35


def test_settings(small):
    rows = 'format,2\nSourcing,Single zone\nmax_distance,"1,000 mi"\nholding_rate,20%\n'
    assumed = small(settings=f"key,value\n{rows}").assumptions
    assert (assumed.sourcing, assumed.holding_rate) == ("single-zone", 0.2)
    assert assumed.max_distance == pytest.approx(1609.344)


def test_a_table_that_only_shares_a_new_name_stays_harmless(small):
    network = small(parts="part,description\n17,bolt\n")
    assert says(network.warnings, "parts.csv is ignored", "part, supplier and site")


SUPPLIERS = "supplier\nS\nT\n"
PARTS = "part,supplier,site,share,max_share,stock_days\n"
MEASURES = "measure,source,cost,status\n"


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"lanes": "from,to\nP,A\nA,X\nZ,Y\n"}, ["row 4", "plant or DC 'Z' is not in"]),
        (
            {"plants": "plant\nA\n", "lanes": "from,to\nA,X\n"},
            ["row 2", "ambiguous", "dc:A to zone:X or plant:A to zone:X"],
        ),
        ({"lanes": "from,to\nP,A\n", "inbound": "plant,dc\nP,A\n"}, ["both here and in inbound"]),
        (
            {"outbound": "dc,zone,product,probability\nA,X,a,0.1\nA,X,b,0.2\n"},
            ["row 3", "'0.2' here and '0.1' in row 2"],
        ),
        ({"outbound": "dc,zone,product\nA,X,a\nA,Y,\n"}, ["no route brings 'b' to zone 'X'"]),
        ({"production": "plant,product\nP,a\n"}, ["products.csv row 3", "'b'", "no plant"]),
        ({"plants": None, "inbound": "plant,dc\nP,A\n"}, ["no table named plants", "inbound.csv"]),
        ({"plants": None, "dcs": None}, ["no table named plants", "none named dcs"]),
        ({"sizes": "size,fixed_cost,capacity\nS,1,2\n"}, ["row 2", "no plant or dc"]),
        ({"sizes": "dc,size,fixed_cost,capacity\nA,S,1,2\nA,S,1,3\n"}, ["row 3", "capacity"]),
        (
            {"dcs": "dc\nA\nB\n", "sizes": "dc,size,fixed_cost,capacity\nA,S,1,2\n"},
            ["dcs.csv row 3", "fixed_cost is blank"],
        ),
        ({"plants": "plant,severity\nP,1.5\n"}, ["row 2", "severity is 1.5"]),
        ({"plants": "plant,frequency\nP,2\n"}, ["row 2", "outage_days"]),
        ({"plants": "plant,frequency,outage_days\nP,4,100\n"}, ["row 2", "the whole year"]),
        ({"plants": "plant,return_period\nP,0.5\n"}, ["row 2", "under a year"]),
        ({"plants": "plant,return_period\nP,0\n"}, ["row 2", "above 0"]),
        ({"plants": "plant,probability,return_period\nP,0.1,9\n"}, ["row 2", "keep one"]),
        ({"hazards": "hazard,outage_days\nflood,3\n"}, ["row 2", "or a frequency"]),
        ({"parts": f"{PARTS}x,S,T,,,\ny,T,S,,,\nz,S,P,,,\n"}, ["rows 2 and 3", "loop"]),
        ({"parts": f"{PARTS}x,S,S,,,\n"}, ["row 2", "'S' supplies 'S'"]),
        ({"parts": f"{PARTS}x,S,A,,,\n"}, ["row 2", "plant or supplier 'A' is not in"]),
        ({"parts": f"{PARTS}x,S,P,0.6,,\nx,T,P,0.3,,\n"}, ["rows 2 and 3", "0.9", "0.1 short"]),
        ({"parts": f"{PARTS}x,S,P,0.6,0.5,\nx,T,P,,,\n"}, ["row 2", "below its share"]),
        ({"parts": f"{PARTS}x,S,P,,,5\nx,T,P,,,6\n"}, ["row 3", "stock_days"]),
        ({"measures": f"{MEASURES}wall,dc:Z,5,\n"}, ["row 2", "no risk source 'dc:Z'"]),
        ({"measures": f"{MEASURES}wall,dc:A,-5,\n"}, ["row 2", "cannot be negative"]),
        ({"measures": f"{MEASURES}w,dc:A,5,existing\nw,dc:B,5,excluded\n"}, ["row 3", "status"]),
        ({"settings": "key,value\nsourcing,dual\n"}, ["row 2", "single-zone"]),
        ({"settings": "key,value\nholding_rate,20\n"}, ["row 2", "20%"]),
    ],
)
def test_an_error_names_its_rows(small, tables, words):
    with pytest.raises(ValueError) as raised:
        small(**{"suppliers": SUPPLIERS} | tables)
    assert says(raised.value.problems, *words), raised.value.problems


def test_lanes_takes_each_kinds_own_rate_before_a_plain_one(small):
    rows = "P,A,10,1,7,\nQ,A,10,,7,2\nA,X,10,7,3,9\nA,Y,10,,,4\n"
    network = small(lanes=f"from,to,distance,inbound_rate,outbound_rate,rate\n{rows}")
    assert network.inbound.freight[:, 0, 0].tolist() == [10, 20]
    assert network.outbound.freight[0, :, 0].tolist() == [30, 40]


def test_parts_and_measures_that_look_alike_are_warned_of(small):
    network = small(
        suppliers=SUPPLIERS,
        parts="part,supplier,site\nchip,S,P\nChip,T,P\n",
        measures="measure,source,cost,severity\nwall,dc:A,1,0.5\nwall.,dc:B,1,0.5\n",
    )
    assert says(network.warnings, "'chip' and 'Chip' look alike")
    assert says(network.warnings, "'wall' and 'wall.' look alike")
