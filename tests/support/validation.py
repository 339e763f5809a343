"""Designs that need no solver, and yearly losses that need no simulator."""

import numpy as np

from optimizer.model.design import Design
from validation.sample import YearlySample


def split_design(network):
    """On the hand network: D0 serves Z0 and Z1, and D1 serves Z2."""
    return Design.from_indices(network, np.array([0, 0, 1]), np.array([0, 0]), "split")


def nearest_design(network, open_dc=True):
    """Each zone takes its cheapest lane from an open DC, and each DC its cheapest from a plant."""
    outbound = np.where(np.reshape(open_dc, (-1, 1)), network.outbound.freight[..., 0], np.inf)
    plant_of_dc = network.inbound.freight[..., 0].argmin(axis=0)
    return Design.from_indices(network, outbound.argmin(axis=0), plant_of_dc, "nearest")


def tossed_years(margins, chances, years, seed):
    """The yearly loss from independent sources, each costing its margin in a year it is down."""
    rng = np.random.default_rng(seed)
    sample = YearlySample(years, np.empty(0, dtype=int), np.empty(0))
    for margin, chance in zip(margins, chances, strict=True):
        down = np.sort(rng.choice(years, rng.binomial(years, chance), replace=False))
        sample = sample.plus(YearlySample(years, down, np.full(len(down), float(margin))))
    return sample
