"""The made-up sea: its coast, its islands, and how exposed each place is.

Everything is a function of position alone, so the sea has one shape at any resolution.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Open Atlantic, so that no real coastline crosses the invented one.
SOUTH, NORTH = 48.0, 58.0
WEST, EAST = -40.0, -19.0
WIDTH_KM, HEIGHT_KM = 1405.0, 1112.0

# Centre east and north, long and short radius (all km), and tilt (radians).
_ISLANDS = ((40.0, 190.0, 125.0, 62.0, 0.9), (-230.0, -270.0, 66.0, 44.0, -0.4))


@dataclass(frozen=True)
class Places:
    """A flat list of positions, in km from the middle of the region."""

    east: NDArray[np.float32]
    north: NDArray[np.float32]
    sea: NDArray[np.bool_]
    exposure: NDArray[np.float64]
    """Wave height here over wave height in the roughest open water."""


def cell_centres(start: float, stop: float, count: int) -> NDArray[np.float64]:
    return start + (stop - start) * (np.arange(count, dtype=np.float64) + 0.5) / count


def locate(latitude: NDArray[np.float64], longitude: NDArray[np.float64]) -> Places:
    """Describe the cells of a grid with these axes, row by row."""
    east, north = (
        axis.ravel()
        for axis in np.meshgrid(
            ((longitude - WEST) / (EAST - WEST) - 0.5) * WIDTH_KM,
            ((latitude - SOUTH) / (NORTH - SOUTH) - 0.5) * HEIGHT_KM,
        )
    )
    offshore = _km_off_mainland(east, north)
    sea = offshore > 0
    exposure = 0.47 + 0.53 * np.tanh(np.maximum(offshore, 0) / 330)
    exposure *= 0.82 + 0.18 * np.exp(-(((north - 330 - 0.2 * east) / 620) ** 2))  # the storm belt
    for island in _ISLANDS:
        sea &= _radii_from_island(east, north, island) > 1
        lee = _radii_from_island(east - island[3], north, island)
        exposure *= 1 - 0.27 * np.exp(-((lee / 1.9) ** 2))
    return Places(east.astype(np.float32), north.astype(np.float32), sea, exposure)


def _km_off_mainland(east: NDArray[np.float64], north: NDArray[np.float64]) -> NDArray[np.float64]:
    """Roughly the distance to a coast in the east and south-east; negative inland."""
    coast = 490 + 0.22 * north - 210 * np.exp(-(((north + 560) / 190) ** 2))
    capes = 75 * np.sin(north / 105 + 2.6) + 30 * np.sin(north / 47 + east / 90)
    coves = 11 * np.sin(north / 19 - east / 33) + 5 * np.sin(north / 8.3 + east / 11)
    distance = coast + capes - east
    # Small features shape the shore but must not stripe the open sea.
    return np.asarray(
        distance + coves * np.exp(-((distance / 60) ** 2)) - capes * np.tanh(distance / 600) ** 2
    )


def _radii_from_island(
    east: NDArray[np.float64], north: NDArray[np.float64], island: tuple[float, ...]
) -> NDArray[np.float64]:
    centre_east, centre_north, long_radius, short_radius, tilt = island
    offset = (east - centre_east + 1j * (north - centre_north)) * np.exp(-1j * tilt)
    radii = np.hypot(offset.real / long_radius, offset.imag / short_radius)
    bearing = np.angle(offset)
    headlands = 0.14 * np.sin(3 * bearing + 1) + 0.07 * np.sin(7 * bearing)
    return np.asarray(radii * (1 + headlands * np.exp(-((radii - 1) ** 2))))
