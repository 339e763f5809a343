import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import scsim
from benchmarks.fit import many_dcs
from scsim.commands.output.catalogue import charts
from scsim.report.style import style
from scsim.simulation import simulate_years
from tests.support.commands import scsim_json
from tests.support.networks import hand_network
from tests.support.outage_logs import typed

DECADE = ("2011-01-01", "2020-12-28")  # 3,650 days
SIX = typed(
    *(("dc:BJ", f"{2012 + n}-03-01", days) for n, days in enumerate([5, 10, 15, 20, 30, 40]))
)


def rows(result):
    return result.sources.set_index("source")


def test_six_outages_of_120_days_in_3650():
    result = scsim.fit("china", SIX, *DECADE, pool="off")
    beijing, shanghai = rows(result).loc["dc:BJ"], rows(result).loc["dc:SH"]
    assert (beijing["outages"], beijing["frequency"], beijing["outage_days"]) == pytest.approx(
        (6, 0.6, 20)
    )
    assert beijing["share_of_time"] == pytest.approx(0.032877, abs=5e-7)
    assert beijing["low"] < beijing["share_of_time"] < beijing["high"]
    assert shanghai["outages"] == 0 < shanghai["high"] < beijing["share_of_time"]
    assert any("take for safety" in warning for warning in result.warnings)
    assert "too short to tell" in " ".join(result.findings())


def test_the_range_of_one_outage_is_that_of_an_f_ratio():
    # Failures: 1.5 events in 3,630 days up. Recoveries: 1 in 20 days down.
    found = rows(scsim.fit(hand_network(), typed(("P0", "2015-01-01", 20)), *DECADE)).loc[
        "plant:P0"
    ]
    odds = stats.f.ppf([0.05, 0.95], 3, 2) * (1.5 / 3630) / (1 / 20)
    assert [found["low"], found["high"]] == pytest.approx(odds / (1 + odds))


def test_pooling_pulls_both_ways_and_says_how_far():
    result = scsim.fit("china", SIX, *DECADE)
    beijing, shanghai = rows(result).loc["dc:BJ"], rows(result).loc["dc:SH"]
    assert (
        0
        == shanghai["own_share"]
        < shanghai["share_of_time"]
        < beijing["share_of_time"]
        < beijing["own_share"]
    )
    assert any(
        "Pooling moved Beijing DC furthest, from 3.29%" in text for text in result.findings()
    )
    assert shanghai["high"] < beijing["high"] < 0.1
    found = result.sources
    assert (found["frequency"] * found["outage_days"] / 365).tolist() == pytest.approx(
        found["share_of_time"].tolist()
    )


def test_overlaps_are_one_outage_and_the_period_cuts_the_ends():
    log = typed(
        ("D0", "2020-12-22", 20, 1),  # 10 days in the period
        ("D0", "2021-03-01", 10, 0.5),
        ("D0", "2021-03-06", 15, 1),  # with the last, 5 days at half and 15 in full
        ("D0", "2021-12-22", None, 1),  # 10 days so far
        columns=("source", "start", "days", "severity"),
    )
    found = rows(scsim.fit(hand_network(), log, "2021-01-01", "2021-12-31", pool="off")).loc[
        "dc:D0"
    ]
    columns = ["outages", "days_down", "frequency", "outage_days", "severity", "share_of_time"]
    assert found[columns].tolist() == pytest.approx([3, 40, 2, 20, 37.5 / 40, 40 / 365])


def test_a_source_that_is_always_down_still_gives_a_network_that_loads(tmp_path):
    result = scsim.fit(hand_network(), typed(("D0", "2010-01-01", None)), *DECADE, pool="off")
    assert any("down for the whole period" in warning for warning in result.warnings)
    scsim.save(result, tmp_path / "fitted.xlsx")
    sources = scsim.load(tmp_path / "fitted.xlsx").sources
    assert sources.share[sources.index("dc:D0")] == pytest.approx(1, abs=1e-5)


def test_stated_probabilities_that_the_log_contradicts_are_named():
    # Beijing's 4.1% is near its 3.3%. Shanghai's 0.1% is not, nor is 60% with no outage.
    network = scsim.load("china").adjust(probabilities={"dc:LN": 0.6})
    result = scsim.fit(
        network,
        pd.concat(
            [SIX, SIX.assign(source="dc:SH", start=SIX["start"].str.replace("-03-", "-07-"))]
        ),
        *DECADE,
    )
    assert set(result.sources["source"][result.sources["contradicted"]]) == {"dc:SH", "dc:LN"}
    assert any(
        "Shanghai DC (0.1% of the time, against 3.29% in the log)" in text
        for text in result.findings()
    )


def test_sites_that_fail_together_get_a_hazard():
    log = pd.concat([SIX.assign(source=site) for site in ("D0", "D1")])
    result = scsim.fit(hand_network(), log, *DECADE)
    (hazard,) = result.to_dict()["proposed_hazards"]
    assert (hazard["sites"], hazard["events"]) == (["dc:D0", "dc:D1"], 6)
    assert (hazard["frequency"], hazard["outage_days"]) == pytest.approx((0.6, 20))
    known = hand_network(hazard_probability=[0.01], hits_dc=[[True, True]])
    assert "or they count twice" in scsim.fit(known, log, *DECADE).findings()[-1]


def test_sources_off_the_design_that_ran_are_not_taken_as_safe():
    log = SIX.assign(source="outbound:D0:Z0")
    everywhere = scsim.fit(hand_network(), log, *DECADE, pool="off")
    assert len(everywhere.sources) == 6 and any("--design" in text for text in everywhere.warnings)
    watched = scsim.fit(hand_network(), log, *DECADE, pool="off", design="min-total")
    assert list(rows(watched).index) == ["outbound:D0:Z0", "outbound:D0:Z1", "outbound:D1:Z2"]
    pooled = rows(scsim.fit(hand_network(), log, *DECADE, design="min-total"))
    assert pooled["borrowed"]["outbound:D1:Z0"] == pytest.approx(1)
    assert pooled["share_of_time"]["outbound:D1:Z0"] > pooled["share_of_time"]["outbound:D0:Z1"]


def test_the_simulators_event_log_is_read_as_it_is():
    network, design = many_dcs([0.05, 0.1])
    events = simulate_years(
        network.adjust(outage_days=10), [design], 200, event_log=True
    ).event_log()
    last = np.datetime64("1900-01-01") + 200 * 365 - 1
    found = scsim.fit(network, events, "1900-01-01", last).sources
    # 365 outages or more, whose total length has a variance of twice their number.
    assert found["share_of_time"].tolist() == pytest.approx([0.05, 0.1], rel=3 * (2 / 365) ** 0.5)


def test_the_saved_network_and_ranges_serve_other_commands(tmp_path):
    log, out = tmp_path / "log.csv", tmp_path / "out"
    SIX.to_csv(log, index=False)
    line = f"fit china {log} --from {DECADE[0]} --to {DECADE[1]} --out {out}"
    found = {row["source"]: row for row in scsim_json(line)["sources"]}
    before, after = scsim.load("china").sources, scsim.load(out / "network").sources
    for name, source in before.by_name.items():
        fitted = found.get(name, {"share_of_time": before.share[source], "outage_days": np.nan})
        expected = (fitted["share_of_time"], fitted["outage_days"])
        assert (after.share[source], after.outage_days[source]) == pytest.approx(
            expected, nan_ok=True
        )
    bar = scsim.whatif("tornado", out / "network", ranges=out / "ranges.csv").effects.iloc[0]
    assert (bar["parameter"], bar["high"]) == ("dc:BJ", pytest.approx(found["dc:BJ"]["high"]))


def test_a_measure_in_force_does_not_overrule_the_log(tmp_path):
    tables = scsim.files.network_tables(hand_network())
    measure = {"measure": "pump", "source": "dc:D0", "cost": 7, "status": "existing"}
    tables["measures"] = pd.DataFrame([measure | {"disruption_probability": 0.001}])
    result = scsim.fit(tables, SIX.assign(source="D0"), *DECADE, pool="off")
    fitted = scsim.load(scsim.files.network_tables(result.changed_network))
    assert fitted.sources.share[fitted.sources.index("dc:D0")] == pytest.approx(120 / 3650)
    assert fitted.measures.paid == 7


def test_the_timeline_draws_each_outage_where_it_fell():
    with style():
        ax = charts(scsim.fit("china", SIX, *DECADE))["timeline"].draw(Figure().subplots())
    bars = np.array(ax.collections[0].get_segments())[:, :, 0] - ax.get_xlim()[0]
    assert bars[1].tolist() == [790, 800]  # 1 March 2013, for ten days


@pytest.mark.parametrize("options", [{"pool": "all"}, {"day_first": "yes"}])
def test_bad_options(options):
    with pytest.raises(scsim.InputError, match=next(iter(options))):
        scsim.fit("china", SIX, *DECADE, **options)
