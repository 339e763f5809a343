"""Slips in coordinates, which are valid numbers and would quietly change every distance."""

import numpy as np

from scsim.files.network.lanes import End, great_circle

_FEWEST_PLACES = 6
_FAR, _NEAR = 5, 2  # times the distance from the centre that holds three quarters of the sites


def check_places(*ends: End) -> None:
    """Warn of a site far from the others that a swap or a change of sign would put among them."""
    north = np.concatenate([end.sites.latitude for end in ends])
    east = np.concatenate([end.sites.longitude for end in ends])
    known = ~np.isnan(north)
    if known.sum() < _FEWEST_PLACES:
        return
    centre = np.median(north[known]), np.median(east[known])

    def distance(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        start = np.full_like(latitude, centre[0]), np.full_like(latitude, centre[1])
        return great_circle(start, (latitude, longitude), "km")

    radius = np.quantile(distance(north[known], east[known]), 0.75)
    for end in ends:
        latitude, longitude = end.sites.latitude, end.sites.longitude
        far = distance(latitude, longitude) > _FAR * radius
        slips = {
            "latitude and longitude are swapped": (longitude, latitude),
            "longitude has the wrong sign, as west is negative": (latitude, -longitude),
            "latitude has the wrong sign, as south is negative": (-latitude, longitude),
        }
        for slip, meant in slips.items():
            fits = far & (distance(*meant) < _NEAR * radius)
            end.table.warn(fits, f"the place is far from the others; check whether {slip}")
            far &= ~fits
