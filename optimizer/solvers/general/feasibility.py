"""Why a network has no feasible design, in the user's terms, and what would give it one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from optimizer.model.arrays import Bools
from optimizer.model.assumptions import SOURCING_RULES
from optimizer.model.design import Design
from optimizer.model.errors import InfeasibleError, InputError
from optimizer.model.network import Network
from optimizer.model.routes import MOST_DCS
from optimizer.solvers.general.archive import PlanArchive
from optimizer.solvers.general.bottlenecks import bottleneck, largest_capacity, totals_short
from optimizer.solvers.general.named import NamedSearch
from optimizer.solvers.general.program import Program
from optimizer.solvers.general.routes import all_chains, feeder_of, last_legs
from optimizer.solvers.shared.archive import GOALS
from optimizer.solvers.shared.clock import Clock
from optimizer.solvers.shared.infeasible import (
    MOST_NAMED,
    SECONDS_TO_EXPLAIN,
    in_units,
    none_in_time,
    some_of,
)

_LAST_LEGS = ("outbound", "direct")
_RULES = {
    "single": "each zone and each DC has one feeder",
    "single-zone": "each zone has one feeder",
}


def require_routes(program: Program) -> None:
    """Raise InfeasibleError for what shows without a search. `explain` gives it its reasons."""
    if not program.serves_all or any(totals_short(program.network)):
        raise InfeasibleError()


def lacks_routes(network: Network) -> bool:
    """Whether the lanes, statuses and sourcing rule allow no design, whatever the capacities."""
    stranded = chain(_unreached(network), _without_one_feeder(network))
    return bool(_too_many_required(network)) or any(stranded)


def require_design(search: NamedSearch) -> None:
    if len(search.archive) == 0:
        raise InfeasibleError() if search.bound == np.inf else none_in_time()


def explain(network: Network, known: Sequence[str] = ()) -> InfeasibleError:
    """The error for a network that is proven infeasible. A solver may know some of the reasons."""
    clock = Clock(SECONDS_TO_EXPLAIN)
    if reasons := _too_many_required(network) or _by_zone(network, _unreached(network)):
        return InfeasibleError(*reasons)
    looser = SOURCING_RULES[SOURCING_RULES.index(network.sourcing) + 1 :]
    rule = next(
        (r for r in looser if _any_design(_with(network, sourcing=r), clock.part(0.4))), None
    )
    reasons = _by_zone(network, _without_one_feeder(network)) or list(known)
    if rule is not None:
        whole = "zones may not be split" if rule == "split" else "a DC may not mix its feeders"
        reasons.append(
            f"{_capacity_in_all(network)}under {network.sourcing} sourcing {whole}; "
            f"--sourcing {rule} would be feasible"
        )
    return InfeasibleError(
        *(reasons or list(totals_short(network)) or [_found_by_search(network, clock)])
    )


def _too_many_required(network: Network) -> list[str]:
    required, most = np.flatnonzero(network.dcs.required), network.assumptions.max_dcs
    if most is None or len(required) <= most:
        return []
    return [
        f"max_dcs is {most}, but {len(required)} DCs are required "
        f"({some_of(network.dcs.ids, required)}); allow more, or change a status"
    ]


def _by_zone(network: Network, reasons: Iterator[tuple[int, str | None]]) -> list[str]:
    """The reasons of the first few zones, and a count of the others."""
    found = list(reasons)
    named = [f"zone {network.zones.ids[zone]!r} {why}" for zone, why in found[:MOST_NAMED]]
    if more := len(found) - len(named):
        named.append(f"{more:,} more of the zones cannot be served either")
    return named


def _supplied(network: Network) -> Bools:
    """[feeder, product]: whether some chain brings it there."""
    chains, carries = all_chains(network)
    supplied = np.zeros((len(network.dcs.ids) + len(network.plants.ids), carries.shape[1]), bool)
    np.logical_or.at(supplied, feeder_of(network, chains), carries)
    return supplied


def _unreached(network: Network) -> Iterator[tuple[int, str | None]]:
    """The zones that some product cannot reach at all."""
    supplied = _supplied(network)[:, None]
    missing = (network.zones.demand > 0) & ~(last_legs(network) & supplied).any(axis=0)
    unlimited = last_legs(network, any_distance=True, any_lead_time=True)
    for count, zone in enumerate(np.flatnonzero(missing.any(axis=1)).tolist()):
        product = int(missing[zone].argmax())
        lanes, stocked = unlimited[:, zone, product], supplied[:, 0, product]
        yield (
            zone,
            _why_unreached(network, zone, product, lanes, stocked) if count < MOST_NAMED else None,
        )


def _why_unreached(network: Network, zone: int, product: int, lanes: Bools, stocked: Bools) -> str:
    """`lanes` and `stocked` say which feeders may deliver the product, and which can get it."""
    plants, name = network.plants, repr(network.products.ids[product])
    kind = "outbound or direct" if network.direct.present else "outbound"
    if not (network.outbound.listed[:, zone].any() or network.direct.listed[:, zone].any()):
        return f"has no {kind} lane; add one from some {'DC' if network.dcs.ids else 'plant'}"
    if not (plants.makes[:, product] & ~plants.excluded).any():
        makers = np.flatnonzero(plants.makes[:, product])
        if len(makers):
            return (
                f"needs {name}, which only excluded plants make ({some_of(plants.ids, makers)}); "
                "change a status"
            )
        return f"needs {name}, which no plant makes; add it to the production table"
    if not lanes.any():
        return f"needs {name}, which none of its lanes carries; add a lane for that product"
    feeders = (*network.dcs.ids, *plants.ids)
    if (lanes & stocked).any():
        slow = np.concatenate([network.too_slow(kind)[:, zone, product] for kind in _LAST_LEGS])
        if not (lanes & stocked & ~slow).any():
            days = np.hstack([network.lanes(k).lead_days[:, zone, product] for k in _LAST_LEGS])
            quickest = np.where(lanes & stocked, days, np.inf).argmin()
            wait = "1 day" if days[quickest] == 1 else f"{days[quickest]:,} days"
            return (
                f"waits {wait} for {name} from the quickest site that can serve it "
                f"({feeders[quickest]!r}), and promise_days is "
                f"{network.assumptions.promise_days:,g}; "
                "raise that, add a site or give the zone stock"
            )
        lanes = lanes & ~slow
        in_time = " in time" if (slow & stocked).any() else ""
        distance = np.append(network.outbound.distance[:, zone], network.direct.distance[:, zone])
        nearest, unit = (
            np.where(lanes & stocked, distance, np.inf).argmin(),
            network.about.distance_unit,
        )
        return (
            f"is {distance[nearest]:,g} {unit} from the nearest site that can serve it{in_time} "
            f"({feeders[nearest]!r}), and max_distance is {network.assumptions.max_distance:,g}; "
            "raise that or add a site"
        )
    sites = some_of(feeders, np.flatnonzero(lanes))
    if len(network.products.ids) == 1 and network.kinds == network.kinds[:5]:
        return (
            "can be reached only from DCs that are excluded or have no inbound lane from a plant "
            f"that can be used ({sites}); add a lane or change a status"
        )
    within = f" through at most {MOST_DCS} DCs" if network.transfer.present else ""
    return (
        f"can be reached only from sites that are excluded, or that neither make {name} nor can "
        f"get it{within} ({sites}); add a lane or change a status"
    )


def _without_one_feeder(network: Network) -> Iterator[tuple[int, str | None]]:
    """The zones whose products can all arrive, but not together as the sourcing rule asks."""
    if network.sourcing == "split":
        return
    wanted, delivers = network.zones.demand > 0, last_legs(network)
    from_one = ((delivers & _supplied(network)[:, None]) == wanted).all(axis=2).any(axis=0)
    on_one = from_one
    if network.sourcing == "single":
        chains, carries = all_chains(network)
        on_one = ~wanted.any(axis=1)
        for feeder, *carried in np.unique(np.c_[feeder_of(network, chains), carries], axis=0):
            on_one |= ((delivers[feeder] & np.array(carried, dtype=bool)) == wanted).all(axis=1)
    feeder = "DC" if not network.direct.present else "site"
    for zone in np.flatnonzero(~on_one).tolist():
        products = some_of(network.products.ids, np.flatnonzero(wanted[zone]))
        if from_one[zone]:
            yield zone, f"needs {products}, and no one plant can send it them all on one route"
        else:
            yield zone, f"needs {products}, and no one {feeder} reaches it with them all"


def _capacity_in_all(network: Network) -> str:
    """The start of a sentence that says that capacity is not what is short, if it has a limit."""
    table, noun = (network.dcs, "DCs") if network.dcs.ids else (network.plants, "plants")
    held = largest_capacity(table)[~table.excluded].sum()
    if not np.isfinite(held) or held < network.zone_units.sum():
        return ""
    return (
        f"the {noun} have a capacity of {in_units(held)} a year in all, enough for the demand of "
        f"{in_units(network.zone_units.sum())}, but "
    )


def _found_by_search(network: Network, clock: Clock) -> str:
    if (most := network.assumptions.max_dcs) is not None and (
        design := _any_design(_with(network, max_dcs=None), clock.part(0.3))
    ):
        enough = len(set(design.open_dcs) | set(np.array(network.dcs.ids)[network.dcs.required]))
        while enough - 1 > most and _any_design(_with(network, max_dcs=enough - 1), clock):
            enough -= 1
        required = ", required DCs included," if network.dcs.required.any() else ","
        return (
            f"max_dcs is {most}{required} but the lanes and capacities let no such few DCs serve "
            f"every zone; allow {'' if clock.cut_short else 'at least '}{enough}"
        )
    if (split := _program(_with(network, sourcing="split"))) and (why := bottleneck(split, clock)):
        return why
    limits = "the capacities" if most is None else f"the capacities and a max_dcs of {most}"
    rule = f" while {_RULES[network.sourcing]}" if network.sourcing in _RULES else ""
    return f"no design keeps to {limits}{rule}; raise a limit or add a lane"


def _with(network: Network, **assumptions: str | int | None) -> Network:
    return replace(network, assumptions=replace(network.assumptions, **assumptions))  # type: ignore[arg-type]


def _program(network: Network) -> Program | None:
    """The program in which routes cost nothing, unless it is too large."""
    try:
        return Program(network, lambda routes: np.zeros(len(routes)))
    except InputError:
        return None


def _any_design(network: Network, clock: Clock) -> Design | None:
    if any(totals_short(network)) or clock.expired():
        return None
    if (program := _program(network)) is None or not program.serves_all:
        return None
    archive = PlanArchive(program)
    NamedSearch(archive, GOALS["efficient"]).run(clock, gap=1.0)
    return program.design(archive.member(0)) if len(archive) else None
