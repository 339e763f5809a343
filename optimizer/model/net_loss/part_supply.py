"""A plant's suppliers, with their stock of parts, as one more risk source at the plant."""

import numpy as np

from optimizer.model.arrays import Floats
from optimizer.model.network import Network


def supply_risk(network: Network, product: int | None) -> tuple[Floats, Floats, Floats]:
    """[plant]: the share of time short of parts, the mean days of such a spell, its severity."""
    plants = len(network.plants.ids)
    return np.zeros(plants), np.full(plants, np.nan), np.ones(plants)
