"""What the buoys give: the model that corrects a grid, and how well it does."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from evcore.bias.correction import Correction
from evcore.bias.kriging import Distances
from evcore.bias.network import Network
from evcore.bias.stations import RANK_SHARES
from evcore.climate.statistics import TimeAtLevels
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.findings import Finding
from evcore.core.sea_paths import Detours
from evcore.core.sphere import distance_km
from tasks.io.grid import Grid
from tasks.pipeline.handover.digest_parts import HISTOGRAM, MONTHS
from tasks.pipeline.handover.digests import Shard

RANK_PARTS = (HISTOGRAM, MONTHS)


def quantiles_in(digest: Mapping[str, Any]) -> Floats:
    """As (cell, RANK_SHARES), from a shard's RANK_PARTS."""
    return TimeAtLevels.of(digest[HISTOGRAM.name], digest[MONTHS.name].maximum).quantiles(RANK_SHARES)


def rank_quantiles(shard: Shard, cell: int) -> Floats:
    """Of one cell of the grid."""
    return np.asarray(quantiles_in(shard.read(RANK_PARTS))[shard.cells == cell][0])


@dataclass(frozen=True, eq=False)
class Ways:
    """From a grid's cells to the stations."""

    grid: Grid
    positions: Floats  # (station, latitude or longitude)
    detours: Detours

    def distances(self, cells: Ints) -> Distances:
        return self._from(*self.grid.positions(cells), cells)

    def between(self) -> Distances:
        straight, detour = self._from(self.positions[:, 0], self.positions[:, 1], self.detours.sources)
        return Distances(straight, np.minimum(detour, detour.T))

    def _from(self, latitude: Floats, longitude: Floats, cells: Ints) -> Distances:
        straight = [distance_km(latitude, longitude, position) for position in self.positions]
        by_cell = np.reshape(straight, (len(straight), cells.size)).T
        return Distances(np.nan_to_num(by_cell), self.detours.at(cells))

    def to(self, stations: Ints) -> "Ways":
        return Ways(self.grid, self.positions[stations], self.detours.to(stations))


@dataclass(frozen=True, eq=False)
class NearbyBuoys:
    """All that a worker needs to correct one batch of cells."""

    network: Network
    distances: Distances
    is_doubtful: Bools  # (station,)

    def correction(self, quantiles: Floats) -> Correction:
        return self.network.correction(quantiles, self.distances)


@dataclass(frozen=True, eq=False)
class Calibration:
    network: Network | None = None  # where buoys are listed, even if none stands for the sea
    ways: Ways | None = None
    is_doubtful: Bools = field(default_factory=lambda: np.zeros(0, bool))  # (station,)
    buoys: tuple[Mapping[str, Any], ...] = ()  # the rows of bias/buoys.csv
    validation: tuple[Mapping[str, Any], ...] = ()  # and of bias/validation.csv
    files_read: frozenset[Path] = frozenset()
    findings: tuple[Finding, ...] = ()

    def near(self, cells: Ints) -> NearbyBuoys | None:
        if self.network is None or self.ways is None:
            return None
        return NearbyBuoys(self.network, self.ways.distances(cells), self.is_doubtful)

    def findings_behind(self, correction: Correction) -> list[Finding]:
        """Those of the buoys that take part in it; where none does, those of the buoys that are not used."""
        assert self.network
        taking_part = np.flatnonzero(correction.weights.any(axis=0))
        names = {self.buoys[self.network.stations[i].instrument]["buoy"] for i in taking_part}
        names = names or {row["buoy"] for row in self.buoys if not row["used"]}
        return [finding for finding in self.findings if finding.buoy in names]
