"""What changes from one design to another, as the end of a sentence."""

from optimizer.model.design import Design
from optimizer.model.difference import Difference
from optimizer.model.network import Network
from scsim.formats import counted, listing
from scsim.words.names import site_name


def change(network: Network | None, before: Design, after: Design) -> str:
    """Such as "opens Shanxi and moves 5 zones". With no network, sites are called by their ids."""
    return listing(_steps(network, Difference.between(before, after)))


def headline(network: Network | None, before: Design, after: Design) -> str:
    """The greatest change alone."""
    return _steps(network, Difference.between(before, after))[0]


def _steps(network: Network | None, found: Difference) -> list[str]:
    def called(kind: str, site: str) -> str:
        return site if network is None else site_name(network, kind, site)

    def dcs(ids: tuple[str, ...]) -> str:
        if len(ids) > 3:
            return counted(len(ids), "DC")
        names = [called("dc", dc) for dc in ids]
        return listing([f"DC {name}" if name.isdecimal() else name for name in names])

    steps = []
    if found.opens:
        steps.append(f"opens {dcs(found.opens)}")
    if found.closes:  # not "closes": an existing DC's fixed cost is still paid
        steps.append(f"stops using {dcs(found.closes)}")
    if len(found.new_plants) == 1:
        dc, plant = found.new_plants[0]
        steps.append(f"supplies {dcs((dc,))} from plant {called('plant', plant)}")
    elif found.new_plants:
        steps.append(f"changes the plant of {counted(len(found.new_plants), 'DC')}")
    if len(found.moved_zones) == 1:
        steps.append(f"moves zone {called('zone', found.moved_zones[0])}")
    elif found.moved_zones:
        steps.append(f"moves {counted(len(found.moved_zones), 'zone')}")
    return steps or ["changes nothing"]
