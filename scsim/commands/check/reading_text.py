"""What each file, sheet and column of a network was read as."""

import pandas as pd

from scsim.formats import listing
from scsim.report.words.table import ShortTable

_MOST_NAMED = 30


def reading_table(reading: pd.DataFrame) -> ShortTable:
    """A row for each file or sheet, from one for each of them and for each of their columns."""
    rows = []
    for file, own in reading.groupby("file", sort=False):
        whole, columns = own[own["column"].isna()], own[own["column"].notna()]
        read = []
        for meaning, alike in columns[columns["read_as"] != ""].groupby("read_as", sort=False):
            headings = alike["column"].tolist()
            named = headings[0] if len(headings) == 1 else f"{headings[0]} to {headings[-1]}"
            read.append(named if named == meaning else f"{named} as {meaning}")
        unused = columns.loc[columns["read_as"] == "", "column"].tolist()
        left = listing(unused, _MOST_NAMED) if unused else ""
        rows.append((file, whole["read_as"].iloc[0] or "unused", ", ".join(read), left))
    headings = {"file": "File", "table": "Read as", "read": "Columns read", "unused": "Unused"}
    columns = {name: (heading, "text") for name, heading in headings.items()}
    return ShortTable("What was read", pd.DataFrame(rows, columns=list(columns)), columns)
