"""The moves of the local search: a purchase, a standby, a size, or another start of rerouting."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.advice.protection.offer import Offer
from optimizer.advice.protection.plan import Purchase
from optimizer.advice.protection.tuning import TUNING
from optimizer.advice.recommended.backup_value import BackupValue
from optimizer.advice.recommended.layouts import SiteLayouts
from optimizer.loss.detours import as_chains, chains_through, open_chains
from optimizer.model.arrays import NONE
from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.sites import feeders, open_sites
from optimizer.model.supply import supply_of
from optimizer.model.supply.tree import like_products
from optimizer.model.tables import LOAD_SLACK


def useful_purchases(network: Network, offer: Offer, design: Design) -> list[Purchase]:
    """Those that touch the design's routes, its detours or their suppliers."""
    if not offer.prices:
        return []
    routes = design.routes
    if network.assumptions.reroute != "off":
        chains, zones = open_chains(network, design)[0], len(network.zones.ids)
        every = chains[np.repeat(np.arange(len(chains)), zones)]
        routes = replace(every, zone=np.tile(np.arange(zones), len(chains)))
    met = set(routes.sources(network)[1].tolist())
    for product in np.unique(like_products(network)).tolist() if network.parts else ():
        met.update(supply_of(network, product).tree.sources.tolist())
    return [each for each, sources in offer.sources.items() if not met.isdisjoint(sources)]


def supply_purchases(network: Network, offer: Offer, purchases: list[Purchase]) -> list[Purchase]:
    """Those of the purchases that protect a supplier, or a hazard that hits one."""
    span, hits = network.sources.span, network.hazards.hits_supplier.any(axis=1)
    upstream = {*np.r_[span["supplier"]].tolist(), *np.r_[span["hazard"]][hits].tolist()}
    return [each for each in purchases if not upstream.isdisjoint(offer.sources[each])]


def with_standby(network: Network, design: Design, standby: Routes) -> Design:
    return Design.of(network, design.routes, standby=standby, sizes=design.sizes, name=design.name)


def fewer_standbys(network: Network, design: Design) -> Iterator[Design]:
    for stub in range(len(design.standby)):
        yield with_standby(network, design, design.standby[np.arange(len(design.standby)) != stub])


def more_standbys(network: Network, design: Design) -> Iterator[Design]:
    """With one more chain open for detours. Of many, only the most promising are given."""
    plants, dcs = (use.open for use in open_sites(network, design))
    chains = chains_through(network, ~network.plants.excluded, ~network.dcs.excluded)[0]
    fed, single = feeders(network, design), network.sourcing == "single"
    known = {(int(fed.plant[row]), fed.chain(row)) for row in range(len(fed))}
    spare_dcs = (network.assumptions.max_dcs or len(dcs)) - dcs.sum()
    stubs: dict[object, Routes] = {}
    for row in _by_promise(network, design, chains):
        plant, chain = int(chains.plant[row]), chains.chain(row)
        new = tuple(dc for dc in chain if not dcs[dc])
        if (plants[plant] and not new) or len(new) > max(spare_dcs, 0):
            continue
        if single:  # an open DC keeps its feeder
            kept = chain[: len(chain) - len(new)]
            if not kept or (plant, kept) in known:
                stubs[plant, chain] = chains[row : row + 1]
        else:
            opened = NONE if plants[plant] else plant
            sites = [(NONE, dc) for dc in new] + [(plant, NONE)] * (opened != NONE)
            stubs[opened, frozenset(new)] = as_chains(*np.array(sites).T)
        if len(stubs) == TUNING.standbys:
            break
    for stub in stubs.values():
        yield with_standby(network, design, Routes.join([design.standby, stub]))


def _by_promise(network: Network, design: Design, chains: Routes) -> list[int]:
    if len(chains) <= TUNING.standbys:
        return list(range(len(chains)))
    layouts = SiteLayouts(network)
    on = layouts.of(design).on
    saved = BackupValue(layouts, for_ranking=True).of(layouts.usable(on))[1].sum(axis=0)
    cost = [layouts.fixed(needs - on) for needs in layouts.needs]
    return np.argsort(-saved / (np.array(cost) + 1e-9), kind="stable").tolist()


def other_sizes(network: Network, design: Design) -> Iterator[Design]:
    """With one open site at another size that holds its load."""
    for kind, use in zip(("plant", "dc"), open_sites(network, design), strict=True):
        table = getattr(network, f"{kind}s")
        for row, site in enumerate(table.sizes.site.tolist()):
            fits = use.load[site] <= table.sizes.capacity[row] * (1 + LOAD_SLACK)
            if use.open[site] and fits and row != use.size[site]:
                sizes = {**design.sizes, (kind, table.ids[site]): table.sizes.names[row]}
                yield replace(design, sizes=sizes)


def other_rules(network: Network, rule: str) -> list[str]:
    """Rerouting may start as soon as it can, or wait until the stock is gone."""
    given = network.assumptions.reroute
    rules = ("profitable" if given == "after-stock" else given, "after-stock")
    return [] if given == "off" else [other for other in rules if other != rule]
