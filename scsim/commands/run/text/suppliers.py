"""What the suppliers mean to the recommended design."""

from scsim.commands.run.text.evidence import Evidence
from scsim.commands.stress.text import exposure
from scsim.formats import counted
from scsim.report.words.names import site_name
from scsim.report.words.table import ShortTable

_MOST_ROWS = 8


def supplier_table(study: Evidence, tables: exposure.ExposureTables) -> ShortTable | None:
    """The suppliers behind the first design, by what they cost it in a mean year."""
    rows = exposure.ranked(tables.sources, tables.designs[0])
    rows = rows[rows["source"].str.startswith("supplier:")]
    if rows.empty:
        return None
    title = f"Each supplier down in turn, in {study.network.about.currency or 'money'}"
    if len(rows) > _MOST_ROWS:
        title += f": the worst {_MOST_ROWS} of {counted(len(rows), 'supplier')}"
    rows = rows.sort_values("expected_yearly_loss", ascending=False, kind="stable")[:_MOST_ROWS]
    ids = rows["source"].str.removeprefix("supplier:")
    shown = rows.assign(source=[site_name(study.network, "supplier", id_) for id_ in ids])
    columns = {
        "source": ("Supplier", "text"),
        "time_to_survive": ("Days of cover", "number"),
        "time_to_recover": ("Days to recover", "number"),
        "chance_outlasts_cover": ("Outages that outlast the cover", "percent"),
        "expected_loss": ("Mean cost of an outage", "money"),
        "expected_yearly_loss": ("Mean cost a year", "money"),
    }
    return ShortTable(title, shown.round({"time_to_survive": 1}), columns)
