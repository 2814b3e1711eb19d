"""Distances on the Earth, taken as a sphere."""

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats

EARTH_RADIUS_KM = 6371.0


def unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """As (..., 3), from degrees."""
    lat, lon = np.broadcast_arrays(np.radians(latitude), np.radians(longitude))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def position_of(vector: Floats) -> tuple[float, float]:
    x, y, z = vector.tolist()
    return float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x)))


def chord_to_km(chord: ArrayLike) -> Floats:
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.divide(chord, 2), 1)))


def distance_km(latitude: ArrayLike, longitude: ArrayLike, other: tuple[float, float]) -> Floats:
    return chord_to_km(np.linalg.norm(unit_vectors(latitude, longitude) - unit_vectors(*other), axis=-1))


def bearing(
    latitude: ArrayLike, longitude: ArrayLike, to_latitude: ArrayLike, to_longitude: ArrayLike
) -> Floats:
    """In degrees clockwise from north."""
    lat, other, apart = (
        np.radians(latitude),
        np.radians(to_latitude),
        np.radians(np.subtract(to_longitude, longitude)),
    )
    north = np.cos(lat) * np.sin(other) - np.sin(lat) * np.cos(other) * np.cos(apart)
    return np.asarray(np.degrees(np.arctan2(np.cos(other) * np.sin(apart), north)))
