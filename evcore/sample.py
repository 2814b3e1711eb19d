"""The extremes of a batch of cells, ready to fit."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from evcore.arrays import Bools, Floats, Ints
from evcore.calendars import BLOCKS_PER_YEAR, Calendar

if TYPE_CHECKING:
    from evcore.correction import Correction

SampleKind = Literal["annual", "monthly", "weekly", "storms"]


@dataclass(frozen=True)
class Sample:
    """Block maxima or storm peaks, kept by year so that whole years can be resampled."""

    kind: SampleKind
    values: Floats  # (cell, year, slot), padded with NaN
    season: Ints  # like `values`: the block of the year, or a storm's month, from 0
    exposure: Floats  # (cell, year, month): time observed, in years
    origin: Floats  # (cell,) the level from which storms' excesses count; 0 for maxima
    status: Ints  # (cell,) what drawing the sample found wrong
    calendar: Calendar = field(default_factory=Calendar)
    correction: "Correction | None" = None  # that the values went through, which hides their rounding

    @classmethod
    def of_maxima(cls, values: ArrayLike) -> "Sample":
        """Annual maxima as (year,) or (cell, year), with NaN where one is missing."""
        maxima = _rows(values)
        return cls._ready("annual", maxima, np.isfinite(maxima), np.zeros(len(maxima)))

    @classmethod
    def of_peaks(cls, values: ArrayLike, *, threshold: float, years: float) -> "Sample":
        """Independent values as (value,) or (cell, value), seen in `years`. Those above `threshold` count."""
        if not 0 < years < np.inf:
            raise ValueError(f"years must be above 0 and finite, not {years}")
        if not np.isfinite(threshold):
            raise ValueError(f"threshold must be a finite number, not {threshold}")
        rows = _rows(values)
        exposure = np.full(rows.shape, years / rows.shape[1])
        peaks = np.where(rows > threshold, rows, np.nan)
        return cls._ready("storms", peaks, exposure, np.full(len(rows), float(threshold)))

    @classmethod
    def _ready(cls, kind: SampleKind, values: Floats, years: Floats | Bools, origin: Floats) -> "Sample":
        days = Calendar().month_days
        # The exposure is twelve times the size of the values, so cells share it where they can.
        distinct = years[:1] if (years == years[0]).all() else years
        return cls(
            kind=kind,
            values=values[:, :, None],
            season=np.zeros((*values.shape, 1), dtype=np.int64),
            exposure=np.broadcast_to(distinct[:, :, None] * (days / days.sum()), (*values.shape, 12)),
            origin=origin,
            status=np.zeros(len(values), dtype=np.int32),
        )

    @property
    def n_cells(self) -> int:
        return len(self.values)

    @property
    def flat_values(self) -> Floats:
        """The values as (cell, value)."""
        return self.values.reshape(self.n_cells, self.values.shape[1] * self.values.shape[2])

    @property
    def flat_season(self) -> Ints:
        return self.season.reshape(self.flat_values.shape)

    @property
    def counts(self) -> Ints:
        return np.asarray(np.isfinite(self.flat_values).sum(axis=1))

    @property
    def years_observed(self) -> Floats:
        return np.asarray(self.exposure.sum(axis=(1, 2)))

    @property
    def years_used(self) -> Floats:
        """The years observed, less those in blocks that were left out."""
        if self.kind == "storms":
            return self.years_observed
        return np.minimum(self.years_observed, self.counts / BLOCKS_PER_YEAR[self.kind])

    @property
    def month_share(self) -> Floats:
        """The share of a year that each month is."""
        days = self.calendar.month_days
        return np.asarray(days / days.sum())

    @property
    def months_observed(self) -> Floats:
        """(cell, month): how many times over each calendar month was observed."""
        return np.asarray(self.exposure.sum(axis=1) / self.month_share)

    def cells(self, index: Ints | Bools) -> "Sample":
        return replace(
            self,
            values=self.values[index],
            season=self.season[index],
            exposure=self.exposure[index],
            origin=self.origin[index],
            status=self.status[index],
            correction=None,
        )

    def resampled(self, cell: int, years: Ints) -> "Sample":
        """A batch of copies of one cell, each made of the years in a row of `years`."""
        return replace(
            self,
            values=self.values[cell][years],
            season=self.season[cell][years],
            exposure=self.exposure[cell][years],
            origin=np.full(len(years), self.origin[cell]),
            status=np.zeros(len(years), dtype=np.int32),
            correction=None,
        )


def _rows(values: ArrayLike) -> Floats:
    rows = np.atleast_2d(np.asarray(values, dtype=np.float64))
    if rows.ndim != 2 or rows.size == 0:
        raise ValueError(f"a sample is a series, or a row a cell; got the shape {np.shape(values)}")
    if np.isinf(rows).any():
        raise ValueError("the sample holds infinite values; use NaN for missing ones")
    return rows
