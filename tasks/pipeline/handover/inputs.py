"""What the scan found: the hindcast, its covariates, and the sites' cells."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from evcore.climate.power import PowerMatrix
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, Quantity
from evcore.core.wording import distinct_file_names
from tasks.configuration import Site
from tasks.hindcast.catalogue import Hindcast
from tasks.io.files import File
from tasks.pipeline.handover.cell_series import Pick, SeriesRequest
from tasks.pipeline.handover.digest_parts import Requested


@dataclass(frozen=True)
class SiteCell:
    site: Site
    cell: int
    distance_km: float


@dataclass(frozen=True, eq=False)
class Inputs:
    hindcast: Hindcast
    covariates: dict[str, Hindcast]  # by role: the period, direction, wind and others, where needed
    left_out: tuple[Finding, ...]  # what was assumed of the covariates, or why one is not used
    on_grid: dict[str, Hindcast]  # those that the pass reads, on the hindcast's own cells
    requested: Requested  # of them
    places: tuple[SiteCell, ...]
    device: PowerMatrix | None
    files: tuple[File, ...]  # of the hindcast and its covariates
    buoy_files: dict[str, dict[Path, str]]  # by buoy, with their fingerprints from before they are read
    key: str  # of everything that decides the results

    @property
    def paths(self) -> list[Path]:
        """That workers read."""
        return [file.path for file in self.files]

    @property
    def outline(self) -> "Inputs":
        """Without the files, which would take seconds to send to a worker."""
        covariates, on_grid = (
            {role: each.outline for role, each in own.items()} for own in (self.covariates, self.on_grid)
        )
        return replace(self, hindcast=self.hindcast.outline, covariates=covariates, on_grid=on_grid, files=())

    @property
    def associated(self) -> dict[str, tuple[str, Quantity]]:
        """The variables at the storms' peaks, by role: the name of each one's result, and its quantity."""
        roles = [role for role in self.requested.at_peaks if role != DIRECTION.key]
        names = distinct_file_names(["percentile", *(re.sub(r"\W", "_", role) for role in roles)])[1:]
        return {
            role: (f"conditional_{name}", self.on_grid[role].quantity)
            for role, name in zip(roles, names, strict=True)
        }

    @property
    def series_request(self) -> SeriesRequest:
        return SeriesRequest(picks=tuple(Pick(np.array([place.cell])) for place in self.places))
