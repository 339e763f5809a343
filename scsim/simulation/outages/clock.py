"""Simulated time: days on the SimPy clock, in blocks of years that are simulated apart."""

from collections.abc import Iterator
from typing import NamedTuple

#: Spells shorter than this many days (about a second) are the rounding of the clock. So stock
#: that just covers an outage loses nothing, and nothing refills between back-to-back outages.
INSTANT = 1e-5
#: Over an outage of up to this many days, the clock still resolves an instant.
LONGEST_DAYS = 1e9
#: With a mean of at least this, spells too short to count hold under 0.01% of a loss.
SHORTEST_MEAN_DAYS = 100 * INSTANT
#: Each block starts this much early, so that stock and rerouting have settled by its day 0.
WARM_UP_YEARS = 16

MOST_YEARS = 10**12
FIRST_BLOCK_YEARS = 256
_BLOCKS_OF_A_LENGTH = 16
_LONGEST_BLOCK_YEARS = 1 << 24  # its clock still resolves a tenth of an instant


class Block(NamedTuple):
    """A stretch of years with its own random numbers."""

    number: int
    first_year: int
    length: int  # the years drawn
    years: int  # the years simulated: fewer in the last block of a run


def blocks_of(years: int) -> Iterator[Block]:
    """The blocks of a run.

    Their lengths depend on nothing, so every run meets the same history. They grow, so that a
    short run can be shared among workers and a long one still has few blocks to set up.
    """
    number, first_year, length = 0, 0, FIRST_BLOCK_YEARS
    while first_year < years:
        yield Block(number, first_year, length, min(length, years - first_year))
        number, first_year = number + 1, first_year + length
        if number % _BLOCKS_OF_A_LENGTH == 0:
            length = min(2 * length, _LONGEST_BLOCK_YEARS)
