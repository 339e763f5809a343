"""Demand by period becomes a yearly figure, and dates are read or asked about."""

import calendar
import datetime

import numpy as np
import pandas as pd
import pytest

from scsim.files.tables.dates import read_date
from tests.support.tables import problems, quiet_load, says

MONTHS = list(calendar.month_abbr)[1:]
ONE_PRODUCT = "product,margin,inbound_rate\nold,1,1\n"


@pytest.fixture
def yearly(read):
    def yearly(*rows):
        network = read(products=ONE_PRODUCT, outbound=None, demand="\n".join(rows))
        return network.zone_units.tolist(), network.warnings

    return yearly


@pytest.mark.parametrize(
    ("headings", "units"),
    [
        (MONTHS, 120),
        (MONTHS[:6], 120),
        (MONTHS * 2, 120),
        (["Januar", "Februar", "März", "Mai"], 120),
        ([f"{month}-24" for month in MONTHS], 120),
        ([f"2024-{month:02}" for month in range(1, 13)], 120),
        ([f"01/{month:02}/2024" for month in range(1, 13)], 120),
        ([f"Demand M{month}" for month in range(1, 13)], 120),
        ([f"W{week}" for week in range(1, 14)], 520),
        (["Q1 2024", "Q2 2024", "Q3 2024", "Q4 2024"], 40),
        (["45292", "45323", "45352"], 120),
        (["2023", "2024"], 10),
        (["Demand (FY23)", "Demand (FY24)"], 10),
        (["Demand 2024"], 10),
        (["Year 1", "Year 2"], 10),
        (["2023/24", "2024/25"], 10),
        (["Jan", "Feb", "Mar", "Q1", "Total 2024"], 120),
    ],
)
def test_a_column_for_each_period(yearly, headings, units):
    found, warnings = yearly(",".join(["zone", *headings]), "A" + ",10" * len(headings))
    assert found == [pytest.approx(units)]
    assert says(warnings, "demand.csv covers", f"{units} units a year")


def orders(dates, heading="Order date"):
    return f"zone,{heading},quantity", *(f"A,{date},10" for date in dates)


@pytest.mark.parametrize(
    ("rows", "units"),
    [
        (orders(MONTHS, "month"), 120),
        (orders([1, 2, 3], "month"), 120),
        (orders([202311, 202312, 202402], "period"), 30 * 12 / 4),
        (orders([f"{year},{m}" for year in (2023, 2024) for m in range(1, 13)], "year,month"), 120),
        (orders(["2024-W01", "2024-W02"], "week"), 520),
        (orders(["2024-01-31", "2024-02-29", "2024-03-31"]), 120),
        (orders(["2023-01-01", "2024-01-01"]), 10),
        (orders(["2024-01-08", "2024-01-15", "2024-01-22"]), 520),
        (orders(["03/01/2024", "20/06/2024", "27/12/2024"]), 30),
        (orders(["1/3/2023", "6/20/2023", "12/27/2024"]), 15),
        (orders(pd.date_range("2023-03-15", "2024-03-13").date), 3650),
        (orders(pd.date_range("2024-01-10", periods=73).date), 3650),
        ((*orders(["2024-01-02", "2024-12-30"]), "A,2024-06-01,-5"), 15),
        (("zone,month,Demand per day", "A,Jan,10", "A,Feb,30"), 20 * 365),
        (("zone,year,Q1,Q2,Q3,Q4", "A,2023,1,1,1,1", "A,2024,2,2,2,2"), 6),
        (("zone,year,old,Total", "A,2023,1,1", "A,2024,3,3"), 2),
        (orders(["2010/11", "2011/12"], "Fiscal year"), 10),
        (("zone,2024,,,", ",Q1,Q2,Q3,Q4", "A,1,2,3,4"), 10),
    ],
)
def test_a_row_for_each_period_or_order(yearly, rows, units):
    found, warnings = yearly(*rows)
    assert found == [pytest.approx(units)]
    assert says(warnings, "demand.csv covers")
    assert not says(warnings, "repeat")


def test_a_date_beside_a_yearly_figure_changes_nothing(yearly):
    assert yearly("zone,quantity,date", "A,5,2024-01-05", "B,7,2024-02-09")[0] == [5, 7]
    assert yearly("zone,quantity,year", "A,5,2024", "B,7,2024") == ([5, 7], ())


@pytest.mark.parametrize("heading", ["Peak month", "w"])
def test_a_remark_is_no_period(yearly, heading):
    assert yearly(f"zone,quantity,{heading}", "A,5,3", "B,7,4")[0] == [5, 7]


def test_dates_that_fit_both_ways_are_asked_about(yearly):
    found = problems(yearly, *orders(["03/04/2024", "05/06/2024"]))
    assert says(found, "row 2", "2024-04-03 or 2024-03-04")
    found = problems(yearly, *orders(["13/04/2024", "14/04/2024", "05/16/2024", "soon"]))
    assert says(found, "row 4", "day first")
    assert says(found, "row 5", "'soon'")


def test_the_dates_of_a_workbook_or_a_frame(read_book):
    months = [datetime.datetime(2024, month, 1) for month in range(1, 7)]
    network = read_book(
        products=ONE_PRODUCT,
        demand=[["zone", *months], *([z, *[5] * 6] for z in ("BJ", "SH", "NA"))],
    )
    assert network.zone_units.tolist() == [60] * 3
    demand = pd.DataFrame({"zone": "A", "date": months, "quantity": 5})
    dcs = pd.DataFrame({"dc": ["D"], "fixed_cost": 1})
    assert quiet_load({"demand": demand, "dcs": dcs}).zone_units.tolist() == [60]


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-31", "2024/3/31", "20240331", "31.03.2024", "31/3/24", "3/31/2024", "45382"),
        *("31-Mar-24", "March 31st, 2024", "Sun, 31 Mar 2024", "31. März 2024", "2024年3月31日"),
    ],
)
def test_ways_to_type_a_date(text):
    assert read_date(text) == np.datetime64("2024-03-31")


def test_a_time_of_day_and_what_is_no_date():
    for text in ("2024-03-31T18:00:00Z", "3/31/2024 6:00 PM", "45382.75"):
        assert read_date(text) == np.datetime64("2024-03-31T18:00")
    assert read_date("01.02.2024") == np.datetime64("2024-02-01")
    for text in ("2023-02-29", "2024", "March 2024", "a b c", ""):
        assert says(problems(read_date, text), "is no date")
    assert says(problems(read_date, "01/02/2024"), "ambiguous")
