from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from scsim import InputError, load
from scsim.files import read_history, read_period
from tests.support.networks import hand_network
from tests.support.outage_logs import typed

YEAR = read_period("2021-01-01", "2021-12-31")
WITH_END = ("source", "start", "end")


def spans(log, network=None, **options):
    found = read_history(log, network or hand_network(), YEAR, **options)
    return list(zip(found.start.tolist(), found.end.tolist(), strict=True))


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2021-01-03", "2021-01-05", (2, 5)),
        ("2021-01-03", "2021-01-03", (2, 3)),
        ("3 Jan 2021", "January 13, 2021", (2, 13)),
        ("03/01/2021", "13/01/2021", (2, 13)),
        ("01/03/2021", "01/13/2021", (2, 13)),
        (44199, 44201, (2, 5)),
        ("2021-01-03 06:00", "2021-01-04 18:00", (2.25, 3.75)),
        ("2021-01-03 12:00", "2021-01-03", (2.5, 3)),
        ("2020-12-30", "2021-01-01", (-2, 1)),
        ("2021-12-31", "2022-01-02", (364, 367)),
        ("2021-12-01", "Ongoing", (334, np.inf)),
    ],
)
def test_dates_as_people_write_them(start, end, expected):
    assert spans(typed(("D0", start, end), columns=WITH_END)) == [expected]


def test_a_workbook_with_real_dates_and_other_headings(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    book.active.append(["Site", "Start date", "End date", "Duration (days)", "Severity", "Cause"])
    book.active.append(["D0", date(2021, 2, 1), date(2021, 2, 10), None, "50%", "flood"])
    book.active.append(["D1", date(2021, 3, 1), None, 4, None, "strike"])
    book.save(tmp_path / "log.xlsx")
    found = read_history(tmp_path / "log.xlsx", hand_network(), YEAR)
    assert (found.start.tolist(), found.end.tolist()) == ([31, 59], [41, 63])
    assert found.severity.tolist() == [0.5, 1]


def test_an_order_of_day_and_month_that_is_in_doubt_is_asked_for():
    log = typed(("D0", "01/02/2021", 1))
    with pytest.raises(InputError, match=r"(?s)row 2.*ambiguous.*--day-first"):
        spans(log)
    assert (spans(log, day_first=True), spans(log, day_first=False)) == ([(31, 32)], [(1, 2)])


def test_a_missing_end_is_pointed_out():
    found = read_history(typed(("D0", "2021-12-01", None)), hand_network(), YEAR)
    assert found.end.tolist() == [np.inf]
    assert "row 2: no end and no days" in found.warnings[0]


@pytest.mark.parametrize(
    "name", ["dc:D1", "D1", "d1", "São Paulo", "são paulo DC", "dc: São Paulo"]
)
def test_a_site_goes_by_its_id_or_its_name(name):
    network = hand_network()
    network = replace(network, dcs=replace(network.dcs, names=("Rio", "São Paulo")))
    found = read_history(typed((name, "2021-01-01", 1)), network, YEAR)
    assert network.sources.name(found.source[0]) == "dc:D1"


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            ("dc:BJ", "2021-03-05", "2021-03-04", None),
            "end is '2021-03-04'; that is before the start",
        ),
        (("dc:BJ", "2021-03-05 10:00", "2021-03-05 09:00", None), "before the start"),
        (("dc:BJ", "2022-01-01", None, 3), "starts on 2022-01-01, outside the period"),
        (("dc:BJ", "2020-12-01", "2020-12-31", None), "ends on 2020-12-31, outside the period"),
        (("dc:BJ", "2021-03-01", "2021-03-10", 30), "days is 30, but the dates span 10"),
        (("dc:BJ", "2021-03-01", None, 0), "a length above 0"),
        (("dc:BJ", "2021-03-01", None, -2), "days is"),
        (("dc:BJ", "2021-02-30", None, 2), "write it like 2024-03-31"),
        (("dc:BJ", None, "2021-03-01", 2), "start is blank"),
        (("dc:BJ", "n/a", "2021-03-01", 2), "start is"),
        (("dc:BJJ", "2021-03-01", None, 2), "did you mean 'dc:BJ'"),
        (("Atlantis", "2021-03-01", None, 2), "no risk source 'Atlantis'"),
        (("BJ", "2021-03-01", None, 2), "ambiguous; write 'plant:BJ' or 'dc:BJ'"),
    ],
)
def test_a_bad_row_is_named(row, message):
    log = typed(("dc:SH", "2021-01-01", None, 1), row, columns=(*WITH_END, "days"))
    with pytest.raises(InputError, match=f"row 3: .*{message}") as raised:
        spans(log, load("china"))
    assert len(raised.value.problems) == 1


@pytest.mark.parametrize(
    ("columns", "message"),
    [(["source", "start"], "end or days"), (["source", "days"], "column start")],
)
def test_a_missing_column_is_named(columns, message):
    with pytest.raises(InputError, match=message):
        spans(typed(("D0", "2021-01-01", 1))[columns])


def test_the_period_counts_both_its_ends():
    assert read_period(date(2020, 1, 1), pd.Timestamp("2020-12-31")).days == 366
    assert read_period(np.datetime64("2020-01-01", "ns"), "1 Jan 2020").days == 1
    with pytest.raises(InputError, match="swap them"):
        read_period("2021-01-01", "2020-01-01")
    with pytest.raises(InputError, match=r"--to.*no date"):
        read_period("2021-01-01", "soon")
