"""What the buoys give: the stations that correct a grid, and how well they do."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from evcore.bias.correction import Correction, Station
from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.sphere import distance_km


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


@dataclass(frozen=True, eq=False)
class Calibration:
    network: Network | None = None
    buoys: tuple[Mapping[str, Any], ...] = ()  # the rows of bias/buoys.csv
    validation: tuple[Mapping[str, Any], ...] = ()  # and of bias/validation.csv
    files_read: frozenset[Path] = frozenset()
    findings: tuple[Finding, ...] = ()
    station_buoys: tuple[str, ...] = ()  # the name of each station's buoy or track

    def findings_behind(self, correction: Correction) -> list[Finding]:
        """Those of the buoys that take part in it."""
        buoys = {self.station_buoys[i] for i in np.flatnonzero(correction.weights.any(axis=0))}
        return [finding for finding in self.findings if finding.buoy in buoys]
