"""The stations that correct a grid."""

from dataclasses import dataclass

import numpy as np

from evcore.arrays import Floats
from evcore.correction import Correction, Station
from evcore.sphere import distance_km


@dataclass(frozen=True, eq=False)
class Network:
    stations: tuple[Station, ...]
    doubtful: tuple[int, ...]  # which of them come with a warning
    radius_km: float

    def correction(self, latitude: Floats, longitude: Floats) -> Correction:
        return Correction.at(latitude, longitude, self.stations, self.radius_km)

    def distance(self, latitude: Floats, longitude: Floats) -> Floats:
        """To the nearest station, in km."""
        return np.asarray(
            np.min([distance_km(latitude, longitude, s.position) for s in self.stations], axis=0)
        )
