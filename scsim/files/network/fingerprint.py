"""Hashes of what a network says, whatever its file type, its spelling or its row order."""

import hashlib
import json
from collections.abc import Iterable

import numpy as np

from optimizer.model.assumptions import RISK_KINDS
from optimizer.model.network import Network

# The ids that each kind of source, and each array, runs over.
_AXES_OF_KIND = dict(
    zip(RISK_KINDS, ("plants", "plants dcs", "dcs", "dcs zones", "hazards"), strict=True)
)
_Array = tuple[str, np.ndarray]


def problem_hash(network: Network) -> str:
    """Equal for two networks that have the same feasible designs at the same c(O) and c(E).

    Saved fronts hold it, so a change to what it covers would cost them their proofs.
    """
    assumed = network.assumptions
    arrays = [*_cost_arrays(network), *_source_arrays(network, network.sources.share)]
    return _digest(network, arrays, [assumed.max_failures, assumed.max_dcs])


def input_hash(network: Network) -> str:
    """Equal for two networks whose tables say the same."""
    sources, about = network.sources, network.about
    arrays = [
        *_cost_arrays(network),
        *_source_arrays(network, sources.probability),
        *_source_arrays(network, sources.outage_days),
        ("plants dcs", network.inbound.distance),
        ("dcs zones", network.outbound.distance),
        ("dcs", network.dcs.stock_days),
        ("zones", network.zones.stock_days),
    ]
    names = []
    for table in ("plants", "dcs", "zones"):
        sites = getattr(network, table)
        arrays += [(table, sites.latitude), (table, sites.longitude)]
        names.append(sorted(zip(sites.ids, sites.names, strict=True)))
    settings = [about.name, about.note, about.currency, about.distance_unit]
    return _digest(network, arrays, [names, settings, network.assumptions.probability_means])


def _cost_arrays(network: Network) -> list[_Array]:
    plants, dcs = network.plants, network.dcs
    return [
        ("products", network.products.margin),
        ("plants", plants.capacity),
        ("plants products", plants.production_cost),
        *(("dcs", array) for array in (dcs.fixed_cost, dcs.capacity, dcs.existing, dcs.excluded)),
        ("dcs products", dcs.variable_cost),
        ("dcs products", dcs.handling_cost),
        ("zones products", network.zones.demand),
        ("plants dcs", network.inbound.listed),
        ("plants dcs products", network.inbound.freight),
        ("dcs zones", network.outbound.listed),
        ("dcs zones products", network.outbound.freight),
        ("hazards plants", network.hazards.hits_plant),
        ("hazards dcs", network.hazards.hits_dc),
    ]


def _source_arrays(network: Network, flat: np.ndarray) -> list[_Array]:
    return [(axes, network.sources.of_kind(kind, flat)) for kind, axes in _AXES_OF_KIND.items()]


def _digest(network: Network, arrays: Iterable[_Array], facts: object) -> str:
    ids = {t: getattr(network, t).ids for t in ("products", "plants", "dcs", "zones", "hazards")}
    order = {
        t: np.array(sorted(range(len(own)), key=own.__getitem__), int) for t, own in ids.items()
    }
    digest = hashlib.sha256(json.dumps([[sorted(own) for own in ids.values()], facts]).encode())
    for axes, array in arrays:
        ordered = array[np.ix_(*(order[axis] for axis in axes.split()))].astype("<f8", copy=False)
        ordered[np.isnan(ordered)] = -np.inf  # NaN has many bit patterns
        digest.update(ordered.tobytes())
    return digest.hexdigest()
