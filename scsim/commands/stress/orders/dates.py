"""Dates in the order model's year, which has 365 days and starts on 1 January."""

import re

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.demand import DAYS_IN_MONTH, MONTH_OF_DAY
from optimizer.model.errors import InputError
from scsim.report.words.models import MONTHS

FIRST_DAYS = (np.cumsum(DAYS_IN_MONTH) - DAYS_IN_MONTH).tolist()  # of each month
YEAR = len(MONTH_OF_DAY)


def read_date(text: object) -> int:
    """The day of the year, from 0, of a date written MM-DD."""
    typed = re.fullmatch(r"(\d\d?)-(\d\d?)", text.strip()) if isinstance(text, str) else None
    month, day = map(int, typed.groups()) if typed else (0, 0)
    if not (1 <= month <= 12 and 1 <= day <= DAYS_IN_MONTH[month - 1]):
        leap = "; the model's year has no 29 February" if (month, day) == (2, 29) else ""
        raise InputError(f"start is {text!r}, but must be a month and a day, such as 10-25{leap}")
    return FIRST_DAYS[month - 1] + day - 1


def write_date(day: int) -> str:
    """MM-DD, for a day from 1 January of any year."""
    month = int(MONTH_OF_DAY[day % YEAR])
    return f"{month + 1:02}-{day % YEAR - FIRST_DAYS[month] + 1:02}"


def date_in_words(date: str, days_later: float = 0) -> str:
    """Such as "25 October", for a date written MM-DD or some days after it."""
    month, day = map(int, write_date(read_date(date) + int(days_later)).split("-"))
    return f"{day} {MONTHS[month - 1]}"


def model_days(moments: np.ndarray, first_year: np.datetime64) -> Floats:
    """Real moments as days from a New Year, on the same dates. 29 February counts as 1 March."""
    months = moments.astype("datetime64[M]")
    years, month = np.divmod((months - first_year.astype("datetime64[M]")).astype(int), 12)
    return years * YEAR + np.array(FIRST_DAYS)[month] + (moments - months) / np.timedelta64(1, "D")
