import pytest

from scsim.formats import cell, listing, money, percent


@pytest.mark.parametrize(
    ("amount", "text"),
    [
        (6_356_973_940, "6.36 bn RMB"),
        (21_484_900, "21.5 m RMB"),
        (999_999_999, "1.00 bn RMB"),
        (-440_440.45, "-440,440 RMB"),
        (12.5, "12.50 RMB"),
        (-1e-9, "0 RMB"),
    ],
)
def test_money_reads_at_a_glance(amount, text):
    assert money(amount, "RMB") == text


@pytest.mark.parametrize(
    ("share", "text"),
    [(0.041959, "4.2%"), (0.99, "99%"), (0.999957, "99.996%"), (1, "100%"), (1e-5, "0.001%")],
)
def test_a_share_below_one_never_reads_as_all(share, text):
    assert percent(share) == text


def test_cells_and_lists():
    assert [cell(days, "days") for days in (30.1395, 7.0, 0.04)] == ["30.1", "7", "0.04"]
    assert [cell(None, "money"), cell(float("nan"), "text"), cell("nan", "text")] == [
        "n/a",
        "",
        "nan",
    ]
    assert listing(["BJ"]) == "BJ"
    assert listing(["BJ", "SH", "GD", "SC"], most=2) == "BJ, SH and 2 more"


def test_a_tiny_loss_is_not_shown_as_none():
    assert [money(0.00312, "EUR"), money(-0.05), money(1e-6)] == ["0.0031 EUR", "-0.05", "0"]
