"""Who is served from somewhere else in one alternative than in another."""

from collections import defaultdict

import pandas as pd

from optimizer.model.alternative import Alternative
from scsim.report.flows import SAME_SHARE, Site, SitesInUse
from scsim.report.words.names import site_label, site_name

_COLUMNS = {"kind": str, "site": str, "name": str, "before": str, "after": str, "units": float}


def moves(before: Alternative, after: Alternative) -> pd.DataFrame:
    """A row for each zone whose deliveries change, and each DC whose feeders do.

    `before` and `after` name the feeders, with their shares if there are several. They are blank
    for a site that receives nothing. `units` is what it receives in a year, or used to.
    """
    old, new = SitesInUse.of(before), SitesInUse.of(after)
    old_feeders, new_feeders = _feeders(old), _feeders(new)
    rows = []
    for site in new_feeders | old_feeders:
        was, now = old_feeders.get(site, {}), new_feeders.get(site, {})
        # A DC's shares drift whenever zones move, which is no instruction to anyone.
        if was.keys() == now.keys() and (
            site[0] == "dc" or all(abs(was[each] - now[each]) <= SAME_SHARE for each in was)
        ):
            continue
        alternative, use = (after, new) if now else (before, old)
        units = sum(use.lanes[feeder, site] for feeder in now or was)
        name = site_name(alternative.network, *site)
        rows.append((*site, name, _in_words(before, was), _in_words(after, now), units))
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return table.sort_values(["kind", "units"], ascending=False, kind="stable", ignore_index=True)


def _feeders(use: SitesInUse) -> dict[Site, dict[Site, float]]:
    found: dict[Site, dict[Site, float]] = defaultdict(dict)
    for (origin, destination), share in use.shares.items():
        found[destination][origin] = share
    return dict(found)


def _in_words(alternative: Alternative, feeders: dict[Site, float]) -> str:
    labels = [site_label(alternative.network, *feeder) for feeder in feeders]
    if len(labels) > 1:
        shares = (
            f"{share:.0%}" if 0.01 <= share <= 0.99 else f"{share:.2%}"
            for share in feeders.values()
        )
        labels = [f"{label} ({share})" for label, share in zip(labels, shares, strict=True)]
    return " and ".join(labels)
