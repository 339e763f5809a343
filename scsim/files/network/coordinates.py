"""Slips in coordinates, which are valid numbers and would quietly change every distance."""

import numpy as np

from scsim.files.network.lanes import End, great_circle

_FEWEST_PLACES, _SAMPLE = 6, 300
_ANOTHER_LAND, _NEXT_DOOR = 1000, 150  # km
_MIRRORED = "longitude has the wrong sign, as west is negative"
_FAR, _NEAR = 5, 2  # times the distance from the centre that holds three quarters of the sites


def check_places(*ends: End, miles: bool) -> None:
    for end in ends:
        nowhere = (end.sites.latitude == 0) & (end.sites.longitude == 0)
        end.table.warn(
            nowhere,
            "the place is 0, 0, in the sea off Africa; leave both blank if it is not known",
        )
    placed = [end for end in ends if len(_places(end)[0])]
    if not _check_tables(placed):
        _check_sites(placed)
    if miles and placed:
        north, east = _places(*placed)
        if ((north > 24) & (north < 50) & (east > 66) & (east < 125)).all():
            placed[0].table.messages.warn(
                "Distances are in miles, but every site lies in Asia; if they are in North "
                "America, their longitudes need a minus sign, as west is negative."
            )


def _places(*ends: End) -> np.ndarray:
    """The latitudes and the longitudes that are known."""
    places = np.hstack([(end.sites.latitude, end.sites.longitude) for end in ends])
    return places[:, ~np.isnan(places[0]) & places.any(axis=0)]


def _slips(latitude: np.ndarray, longitude: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    return {
        _MIRRORED: (latitude, -longitude),
        "latitude and longitude are swapped": (longitude, latitude),
        "latitude has the wrong sign, as south is negative": (-latitude, longitude),
    }


def _check_tables(ends: list[End]) -> bool:
    """Whether a slip would move a table from afar to among the others, which is a warning."""
    found = []
    for end in ends if len(ends) > 1 else ():
        own, others = _places(end), _places(*(other for other in ends if other is not end))
        gap = _gap((own[0], own[1]), others)
        for slip, meant in _slips(*own).items():
            nearer = gap > _ANOTHER_LAND and _gap(meant, others) < gap / _FAR
            if nearer and not _plants_overseas(ends, slip, end):
                # Either side may be the wrong one, and signs are dropped more often than added.
                found.append(((own < 0).mean(), own.shape[1], end.table, slip))
                break
    if found:
        *_, table, slip = min(found, key=lambda each: each[:2])
        table.messages.warn(
            f"{table.label}: its places are far from those of the other tables; check whether, in "
            f"it or in them, {slip}."
        )
    return bool(found)


def _plants_overseas(ends: list[End], slip: str, suspect: End) -> bool:
    """Whether it is the plants that lie apart, and the slip would not put them all among the rest.

    Plants often are on another continent, and much of China mirrors to the American west.
    """
    plants = [end for end in ends if end.table.layout.name == "plants"]
    rest = [end for end in ends if end.table.layout.name != "plants"]
    if not plants or slip != _MIRRORED or (suspect is not plants[0] and len(rest) > 1):
        return False
    return not _among(_slips(*_places(*plants))[slip], _places(*rest)).all()


def _among(places: tuple[np.ndarray, np.ndarray], others: np.ndarray) -> np.ndarray:
    """For each place, whether it is close to one of the others, or inside their convex hull."""
    here = places[0][:, None], places[1][:, None]
    north, east = others[:, :: others.shape[1] // _SAMPLE + 1]
    close = great_circle(here, (north[None], east[None]), "km").min(axis=1) < _NEXT_DOOR
    bearings = np.sort(np.arctan2(north - here[0], east - here[1]), axis=1)
    widest = np.diff(bearings, append=bearings[:, :1] + 2 * np.pi, axis=1).max(axis=1)
    return close | (widest < np.pi)


def _gap(places: tuple[np.ndarray, np.ndarray], others: np.ndarray) -> float:
    """The median distance in km from a place to the nearest of the others."""
    here = places[0][:_SAMPLE, None], places[1][:_SAMPLE, None]
    north, east = others[:, :: others.shape[1] // _SAMPLE + 1]
    return float(np.median(great_circle(here, (north[None], east[None]), "km").min(axis=1)))


def _check_sites(ends: list[End]) -> None:
    """Warn of a site far from the others that a swap or a change of sign would put among them."""
    if not ends or len((known := _places(*ends))[0]) < _FEWEST_PLACES:
        return
    centre = np.median(known, axis=1)

    def distance(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
        start = np.full_like(latitude, centre[0]), np.full_like(latitude, centre[1])
        return great_circle(start, (latitude, longitude), "km")

    radius = np.quantile(distance(*known), 0.75)
    for end in ends:
        latitude, longitude = end.sites.latitude, end.sites.longitude
        far = distance(latitude, longitude) > _FAR * radius
        for slip, meant in _slips(latitude, longitude).items():
            fits = far & (distance(*meant) < _NEAR * radius)
            if end.table.layout.name == "plants" and slip == _MIRRORED and fits.any():  # overseas?
                fits &= _among(meant, known[:, distance(*known) <= _FAR * radius])
                fits &= (fits == far).all()
            end.table.warn(fits, f"the place is far from the others; check whether {slip}")
            far &= ~fits
