"""What changes from one design to another, as the end of a sentence."""

from collections.abc import Sequence

from optimizer.model.design import Design
from optimizer.model.difference import Difference
from optimizer.model.network import Network
from scsim.formats import counted, listing
from scsim.report.words.names import NOUNS, site_name

_MOST_NAMED = 3


def change(network: Network | None, before: Design, after: Design) -> str:
    """Such as "opens Shaanxi and moves 5 zones". With no network, sites are called by their ids."""
    return listing(design_steps(network, before, after), most=12)


def headline(network: Network | None, before: Design, after: Design) -> str:
    """The greatest change alone."""
    return design_steps(network, before, after)[0]


def design_steps(network: Network | None, before: Design, after: Design) -> list[str]:
    """Each change, the greatest first."""
    return _steps(network, Difference.between(before, after))


def _steps(network: Network | None, found: Difference) -> list[str]:
    def called(kind: str, ids: Sequence[str], most: int = _MOST_NAMED) -> str:
        if len(ids) > most:
            return counted(len(ids), NOUNS[kind])
        names = [site if network is None else site_name(network, kind, site) for site in ids]
        # A DC goes by its name alone, unless that is a number: not "opens 3".
        bare = [
            (kind == "dc" and not name.isdecimal()) or NOUNS[kind] in name.lower().split()
            for name in names
        ]
        return listing([n if b else f"{NOUNS[kind]} {n}" for n, b in zip(names, bare, strict=True)])

    steps = []
    if opens := [dc for dc in found.opens if ("dc", dc) not in found.standby]:
        steps.append(f"opens {called('dc', opens)}")
    for kind, opened in (("dc", found.opens), ("plant", found.opens_plants)):
        idle = [site for its_kind, site in found.standby if its_kind == kind]
        if new := [site for site in idle if site in opened]:
            steps.append(f"opens {called(kind, new)} as a standby")
        if kept := [site for site in idle if site not in opened]:
            steps.append(f"keeps {called(kind, kept)} only as a standby")
    if found.closes:  # not "closes": an existing site's fixed cost is still paid
        steps.append(f"stops using {called('dc', found.closes)}")
    if len(found.resized) == 1:
        kind, site, size = found.resized[0]
        steps.append(f"gives {called(kind, [site])} the size {size}")
    elif found.resized:
        steps.append(f"changes the size of {counted(len(found.resized), 'site')}")

    named = {site for kind, site in found.standby if kind == "plant"}
    if len(found.new_plants) == 1:
        dc, plants = found.new_plants[0]
        if len(plants) == 1 or not found.opens_plants:  # else the new plant is the news
            steps.append(f"supplies {called('dc', [dc])} from {called('plant', plants)}")
            named |= set(plants)
    if started := [plant for plant in found.opens_plants if plant not in named]:
        steps.append(f"starts using {called('plant', started)}")
    if found.closes_plants:
        steps.append(f"stops using {called('plant', found.closes_plants)}")
    if len(found.new_plants) > 1:
        steps.append(f"changes the plant of {counted(len(found.new_plants), 'DC')}")

    if found.moved_zones:
        steps.append(f"moves {called('zone', found.moved_zones, 1)}")
    if found.resupplied_zones:
        steps.append(f"changes the routes behind {called('zone', found.resupplied_zones, 1)}")
    return steps or ["changes nothing"]
