"""The operating cost c(O), Eq. 17–22."""

from dataclasses import astuple, dataclass

from optimizer.model.arrays import Floats
from optimizer.model.design import Design
from optimizer.model.holding import transit_holding, unit_holding
from optimizer.model.network import Network
from optimizer.model.routes import Routes
from optimizer.model.sites import open_sites


@dataclass(frozen=True)
class OperatingCost:
    """The parts of c(O), in money a year."""

    fixed: float
    variable: float
    production: float
    handling: float
    inbound_freight: float = 0.0
    outbound_freight: float = 0.0
    transfer_freight: float = 0.0
    direct_freight: float = 0.0
    holding: float = 0.0
    measures: float = 0.0
    transit: float = 0.0  # holding the goods that are on their way
    suppliers: float = 0.0  # the fixed costs of the existing ones

    @property
    def total(self) -> float:
        return float(sum(astuple(self)))


def operating_cost(network: Network, design: Design) -> OperatingCost:
    """The c(O) of a design. An existing site's fixed cost is paid even if it is not used."""
    design = design.on(network)
    routes, sites = design.routes, open_sites(network, design)
    units = routes.units(network)
    visiting, dc = routes.visits()
    freight = {
        f"{kind}_freight": _yearly(units[route], network.lanes(kind).freight[origin, destination])
        for kind, route, origin, destination in routes.legs()
    }
    return OperatingCost(
        fixed=float(sites.dcs.fixed_cost.sum() + sites.plants.fixed_cost.sum()),
        variable=_yearly(units[visiting], network.dcs.variable_cost[dc]),
        production=_yearly(units, network.plants.production_cost[routes.plant]),
        handling=_yearly(units[visiting], network.dcs.handling_cost[dc]),
        holding=_yearly(units, unit_holding(network, routes)),
        measures=network.measures.paid,
        transit=_yearly(units, transit_holding(network, routes)),
        suppliers=network.suppliers.paid,
        **freight,
    )


def route_operating_cost(network: Network, routes: Routes) -> Floats:
    """[route]: its part of c(O). The rest is the sites' fixed costs and `standing_cost`."""
    a_unit = routes.unit_costs(network) + unit_holding(network, routes)
    a_unit += transit_holding(network, routes)
    return (routes.units(network) * a_unit).sum(axis=1)


def _yearly(units: Floats, unit_cost: Floats) -> float:
    return float((units * unit_cost).sum())
