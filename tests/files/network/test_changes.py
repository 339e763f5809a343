"""A change is the same as editing the table. The edits here are made to the frames, with pandas."""

import pickle
import random

import numpy as np
import pandas as pd
import pytest

import scsim
from optimizer.model.changes import with_measures
from optimizer.model.errors import InputError
from scsim.commands.assumptions import assumption_options
from scsim.files import editable_columns, listed_alternatives, network_files
from scsim.files.network.fingerprint import input_hash, problem_hash
from scsim.files.network.loading import example_folder
from scsim.files.tables.schema import NETWORK
from tests.support.processes import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::scsim.InputWarning")

TARGETS = {
    **{key: f"{key}s" for key in ("plant", "dc", "zone", "product", "supplier", "hazard")},
    **{kind: kind for kind in ("inbound", "outbound", "transfer", "direct", "demand")},
}
WORDS = {
    "status": ["excluded", "existing", "Required", "shut"],
    "distribution": ["poisson", "Normal", "weibull"],
    "outage_shape": ["fixed", "lognormal"],
    "hazards": ["", "nothing-known"],
    "name": ["A name"],
}
HOW_OFTEN = ["disruption_probability", "frequency", "return_period"]


def frames_of(example):
    folder = example_folder(example)
    frames = {
        path.stem: pd.read_csv(path, dtype=object, keep_default_na=False)
        for path in folder.glob("*.csv")
        if path.stem in NETWORK
    }
    frames["settings"].loc[frames["settings"]["key"] == "format", "value"] = "3"
    return frames


def outcome(make):
    try:
        return make().about.input_hash
    except InputError:
        return "refused"


@pytest.fixture(scope="module")
def importer():
    return scsim.load("importer")


@pytest.mark.parametrize("example", ["importer", "europe"])
def test_a_change_gives_the_network_or_the_refusal_that_editing_the_table_does(example):
    rng, frames = random.Random(example), frames_of(example)
    network, outcomes = scsim.load(frames), []
    for _ in range(20):
        kind = rng.choice([kind for kind, name in TARGETS.items() if name in frames])
        layout, table = NETWORK[TARGETS[kind]], frames[TARGETS[kind]].copy()
        others = [c for c in layout.columns if c.name not in (*layout.keys, "product")]
        # A plant's cost is also taken out of the production table, which a later test shows.
        column = rng.choice([c for c in others if (kind, c.name) != ("plant", "production_cost")])
        ids = [
            rng.choice([id_, id_, "*"])
            for id_ in table.loc[rng.randrange(len(table)), list(layout.keys)]
        ]
        rows = np.all(
            [(table[k] == i) | (i == "*") for k, i in zip(layout.keys, ids, strict=True)], axis=0
        )
        value = rng.choice(WORDS.get(column.name, ["0.25", "3", "40%", "", "-2", "1e6", "lots"]))
        if column.name not in table:
            table[column.name] = ""
        table.loc[rows, column.name] = value
        if column.name in HOW_OFTEN and value:
            table.loc[
                rows, [name for name in HOW_OFTEN if name in table and name != column.name]
            ] = ""
        change = {f"{':'.join([kind, *ids])}.{column.name}": value}
        edited = outcome(lambda: scsim.load(frames | {layout.name: table}))  # noqa: B023
        assert outcome(lambda: network.change(change)) == edited, change  # noqa: B023
        outcomes.append(edited)
    assert 3 < outcomes.count("refused") < 17
    assert input_hash(network) == network.about.input_hash


def test_a_change_reaches_all_that_follows_from_its_cell():
    china = scsim.load("china")
    product = china.products.ids[0]
    doubled = china.change({f"product:{product}.outbound_rate": "x2"})
    assert doubled.outbound.freight[..., 0] == pytest.approx(2 * china.outbound.freight[..., 0])
    assert (doubled.outbound.freight[..., 1:] == china.outbound.freight[..., 1:]).all()


def test_a_change_that_alters_nothing_says_so_and_keeps_the_hash():
    unnamed = scsim.load(ROOT / "tests/cases/orders/r-Q")
    same = unnamed.change({"product:x.backorder_cost": "x1"})
    assert (same.about.name, same.about.input_hash) == ("r-Q", unnamed.about.input_hash)
    assert same.warnings == ("Nothing is altered by the change product:x.backorder_cost=x1.",)


def test_a_factor_on_a_blank_applies_to_the_value_in_force(importer):
    changed = importer.change(
        {
            "dc:ONT.handling_cost": "+100%",  # 0.3 in products
            "plant:SZX.production_cost": "x1.25",  # 11 and 24 in production
            "demand:NYC:fan.backorder_share": "-50%",  # 0.3 in products
            "product:fan.holding_cost": "x2",  # 22% of 15
            "stock:DAL:fan.safety_days": "x1.5",  # the site's 14
            "dc:LAX.disruption_probability": "x0.5",  # 0.3 outages a year of 21 days
            "hazard:typhoon.frequency": "x2",  # one in 8 years, of 18 days
            "dc:SAV.capacity": "x2",
        }
    )
    assert changed.dcs.handling_cost[:, 0].tolist() == [0.3, 0.3, 0.6, 0.3, 0.3]
    assert changed.plants.production_cost[:2].tolist() == [[13.75, 0, 30], [11.4, 15, 0]]
    assert changed.demand.backorder_share[-2:, 1].tolist() == [0.15, 0.3]
    assert changed.products.holding_cost[1] == pytest.approx(6.6)
    assert changed.stock_policies("dc").safety_days[3].tolist() == [14, 21, 14]
    assert changed.dcs.risk.probability[0] == pytest.approx(0.15 * 21 / 365)
    assert changed.hazards.risk.probability[0] == pytest.approx(18 / 4 / 365)
    assert np.isinf(changed.dcs.capacity).all()


def test_a_stock_gets_its_own_row_and_may_change_its_unit(importer):
    weekly = importer.change({"stock:*:*.review_days": 7})
    assert weekly.stock_policies("dc").held.any(axis=1).tolist() == [False, False, True, True, True]
    assert not weekly.stock_policies("zone").held.any()
    changed = weekly.change(
        [
            "stock:dc:ONT:fan.level=5000",
            "stock:NYC:*.order_cost=9",
            "stock:zone:NYC:*.safety_days=2",
        ]
    )
    at_dcs = changed.stock_policies("dc")
    assert (at_dcs.level[2, 1], at_dcs.review_days[2, 1], at_dcs.safety_days[2, 0]) == (5000, 7, 14)
    assert np.isnan(at_dcs.safety_days[2, 1])
    assert changed.stock_policies("zone").held.sum() == 3


def test_lanes_and_demand_that_no_row_lists_can_be_changed():
    frames = {
        "dcs": pd.DataFrame({"dc": ["a:1", "St. B"], "fixed_cost": 1}),
        "products": pd.DataFrame({"product": ["x", "y.2"], "margin": 1}),
        "demand": pd.DataFrame(
            {"zone": ["Z", "Z", "Y"], "product": ["x", "x", "y.2"], "quantity": 5}
        ),
    }
    changed = scsim.load(frames).change(
        {
            "outbound:a:1:Z.unit_cost:y.2": 1.125,
            "outbound:St. B:Y.status": "excluded",
            "demand:Z:x.quantity": 7,
            "demand:Y:x.quantity": "1/day",
            "settings.max_distance": 50,
        }
    )
    assert changed.outbound.freight[0, 0].tolist() == [0, 1.125]
    assert changed.outbound.listed.tolist() == [[True, True], [True, False]]
    assert changed.zones.demand.tolist() == [[7, 0], [365, 5]]
    assert changed.change("settings.max_distance=-10%").assumptions.max_distance == 45


def test_changes_and_options_compose_in_either_order_and_are_recorded(importer):
    options = {"scale": {"freight": 2}, "outage_days": 9, "risk": "dc", "reroute": "always"}
    change = {"inbound:SZX:LAX.unit_cost": 4, "dc:LAX.frequency": "x2"}
    first = importer.change(change).adjust(**options)
    second = pickle.loads(pickle.dumps(importer.adjust(**options))).change(change)
    assert second.inbound.freight[0, 0, 0] == 8
    assert second.dcs.risk.probability[0] == pytest.approx(0.6 * 9 / 365)
    assert (input_hash(first), problem_hash(first)) == (input_hash(second), problem_hash(second))
    assert first.assumptions == second.assumptions
    typed = ["inbound:SZX:LAX.unit_cost=4", "dc:LAX.frequency=x2"]
    assert scsim.check(second).to_dict()["assumptions"]["changes"] == typed
    assert f"--change {typed[0]} --change {typed[1]}" in " ".join(assumption_options(second))
    assert "--outage-days overrules" in second.change("dc:SAV.outage_days=3").warnings[-1]


def test_a_network_that_a_study_has_changed_keeps_that(importer):
    bought = with_measures(importer.adjust(scale={"demand": 2}), ["Priority berth at Los Angeles"])
    changed = bought.change({"dc:SAV.fixed_cost": 5})
    assert (changed.dcs.risk.outage_days[0], changed.dcs.fixed_cost[1]) == (10, 5)
    assert (changed.zones.demand == 2 * importer.zones.demand).all()
    assert changed.assumptions.scaled == (("demand", 2),)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("dc:LAZ.status=excluded", "did you mean 'dc:LAX'"),
        ("LAX.status=excluded", "did you mean 'dc:LAX'"),
        ("inbond:SZX:LAX.unit_cost=1", "did you mean 'inbound:SZX:LAX'"),
        ("dc:LAX.fixd_cost=1", "did you mean 'fixed_cost'"),
        ("dc:LAX.status=exclded", "did you mean 'excluded'"),
        ("dc:LAX.margin=1", "counts only in products"),
        ("dc:LAX.dc=X", "cannot be changed"),
        ("dc:LAX.fixed_cost=-1", "cannot be negative"),
        ("dc:LAX.fixed_cost=10%", "like +10%"),
        ("dc:LAX.severity=x2", "from 0 to 1"),
        ("dc:LAX=1", "not TARGET.COLUMN=VALUE"),
        ("dc:*.status=excluded", "with the change dc:*.status=excluded, zones.csv row 2"),
        ("dc:ONT.holding_cost=x2", "those differ"),
        ("stock:ONT:fans.level=1", "did you mean 'fan'"),
        ("stock:LAX:fan.safety_days=x2", "holds no stock"),
        ("settings.sped=1", "did you mean 'speed'"),
        ("settings.sourcing=both", "write single"),
    ],
)
def test_a_bad_change_is_named_with_the_nearest_name(importer, change, said):
    with pytest.raises(InputError) as error:
        importer.change(change)
    assert said in str(error.value)


def test_setting_the_probability_of_a_frequency_says_what_that_means(importer):
    warning = importer.adjust(probabilities={"dc:LAX": 0.2}).warnings[-1]
    assert "0.2 means 3.48 outages a year of 21 days" in warning
    assert "--change dc:LAX.frequency=0.2" in warning


def test_a_form_can_list_a_targets_columns(importer):
    columns = {c.name: c for c in editable_columns(importer.change("dc:LAX.frequency=1"), "dc:LAX")}
    assert [columns[name].value for name in ("frequency", "fixed_cost", "capacity")] == [
        1,
        40_000,
        None,
    ]
    assert "excluded" in columns["status"].choices
    assert "dc" not in columns


def test_alternatives_apply_their_rows_together_and_survive_saving(importer, tmp_path):
    near, _, stocked = listed_alternatives(importer)
    assert near.network.plants.status == ("excluded", "existing", "required")
    assert (stocked.changes, stocked.design) == (("dc:*.stock_days=x2",), None)

    (tmp_path / "own.csv").write_text("zone,dc,plant\n")
    rows = "A,demand:*:*,quantity,+10%\nA,settings,design,own.csv\nB,settings,design,robust\n"
    table = "alternative,target,column,value\n" + rows
    (tmp_path / "ideas.csv").write_text(table)
    grown, same = listed_alternatives(importer, tmp_path / "ideas.csv")
    assert grown.network.zones.demand == pytest.approx(1.1 * importer.zones.demand)
    assert (grown.design, same.design) == (str(tmp_path / "own.csv"), "robust")
    assert same.network is importer

    listed = scsim.load(
        frames_of("importer") | {"alternatives": pd.read_csv(tmp_path / "ideas.csv")}
    )
    for name, content in network_files(listed).items():
        (tmp_path / "saved" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "saved" / name).write_bytes(content)
    assert scsim.load(tmp_path / "saved/network").alternatives == listed.alternatives
    with pytest.raises(InputError, match=r"alternative 'A': the change dc:LA.status=x: .*'dc:LAX'"):
        listed_alternatives(
            importer,
            pd.DataFrame([["A", "dc:LA", "status", "x"]], columns=table.split()[0].split(",")),
        )
