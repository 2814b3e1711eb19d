"""The extremes of a batch of cells, ready to fit, with their rounding and the time observed."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from evcore.bias.correction import Correction
from evcore.core.arrays import Bools, Floats, Ints, as_floats
from evcore.core.calendars import BLOCKS_PER_YEAR, Calendar
from evcore.kernels.variates import count_groups, lattice_steps

_MIN_DISTINCT = 3
_COARSER = (2, 5, 10, 20, 25, 50, 100)  # times the finest step
_BY_CHANCE = 1e-5  # that all of a year's values lie on a coarser lattice

SampleKind = Literal["annual", "monthly", "weekly", "storms", "all"]

# A calendar month seen for less than half its length, in the whole record, is a missing season.
MONTH_SEEN = 0.5


def rounding_step(values: Floats) -> Floats:
    """The step of the lattice that each row lies on, where its values tie; otherwise 0."""
    return lattice_steps(np.sort(np.ascontiguousarray(values, dtype=np.float64), axis=1), _MIN_DISTINCT)


def unround(values: Floats) -> Floats:
    """Spread rounded values over their rounding interval, in a fixed quasi-random order."""
    step, spread = rounding_step(values), values.astype(np.float64)
    rows = np.flatnonzero(step)
    spread[rows] += step[rows, None] * _offsets(np.cumsum(np.isfinite(values[rows]), axis=1))
    return spread


def yearly_steps(values: Floats) -> Floats:
    """The step (cell, year) of the years whose values (cell, year, slot) are rounded more than the rest.

    Other years have 0. Buoys' early years often came in tenths, and their later ones in hundredths.
    """
    finest, steps = rounding_step(values.reshape(len(values), -1)), np.zeros(values.shape[:2])
    cells = np.flatnonzero(finest)
    seen, in_steps = np.isfinite(values[cells]), values[cells] / finest[cells, None, None]
    counts = seen.sum(axis=2)
    for multiple in _COARSER:
        rows, years = np.nonzero(counts * np.log(multiple) > -np.log(_BY_CHANCE))
        for slots in (slice(1), slice(3), slice(None)):  # the first values rule out most years
            some = in_steps[rows, years, slots]
            on_lattice = ~(np.abs(some - multiple * np.rint(some / multiple)) >= 0.1).any(axis=1)
            rows, years = rows[on_lattice], years[on_lattice]
        steps[cells[rows], years] = multiple * finest[cells[rows]]
    return steps


def unround_years(values: Floats, origin: Floats) -> tuple[Floats, Floats]:
    """Peaks (cell, year, slot) with the coarser years' spread out, and the origin for them."""
    steps = yearly_steps(values)
    if not steps.any():
        return values, origin
    order = np.cumsum(np.isfinite(values).reshape(len(values), -1), axis=1).reshape(values.shape)
    # One that was rounded down to the origin or under it may have lain half a step higher.
    spread, raised = values + steps[..., None] * _offsets(order), origin + steps.max(axis=1) / 2
    return np.where(spread > raised[:, None, None], spread, np.nan), raised


def _offsets(order: Ints) -> Floats:
    """Quasi-random, from -1/2 to 1/2."""
    return np.asarray((np.arange(order.max(initial=0) + 1) * ((np.sqrt(5) - 1) / 2) % 1 - 0.5)[order])


@dataclass(frozen=True)
class Sample:
    """The extremes of a batch of cells, kept by year so that whole years can be resampled.

    Make one with `of_maxima`, `of_peaks` or `of_largest`.

    Attributes
    ----------
    kind : {"annual", "monthly", "weekly", "storms", "all"}
        Block maxima, storm peaks or all values.
    values : ndarray, shape (cell, year, slot)
        In the variable's units, padded with NaN.
    counts : ndarray of int, shape (cell,)
        The number of values.
    years_observed : ndarray, shape (cell,)
        The time that they were drawn from, in years.
    """

    kind: SampleKind
    values: Floats  # (cell, year, slot), padded with NaN
    season: Ints  # like `values`: the block of the year, or a storm's month, from 0
    exposure: Floats  # (cell, year, month): time observed, in years
    origin: Floats  # (cell,) the level from which storms' excesses count; 0 for maxima
    status: Ints  # (cell,) what drawing the sample found wrong
    calendar: Calendar = field(default_factory=Calendar)
    correction: Correction | None = None  # that the values went through, which hides their rounding
    power: Floats | float = 1.0  # (cell,) to which the model's annual distribution is raised
    year: Floats | None = None  # (cell, year) by the calendar
    span: tuple[float, float] = (np.nan, np.nan)  # the record's first and last year
    block_power: Floats | None = None  # like `values`: the c of each block's G^c
    repeats: Floats | None = None  # like `values`, of all values: how many each stands for
    monthly_maxima: Floats | None = None  # (cell, year, month) beside storms, which leave calm months empty
    is_list: bool = False  # whether each "year" is one row of a list of peaks, whose length is chance too

    @classmethod
    def of_maxima(
        cls,
        values: ArrayLike,
        *,
        per_year: float = 1.0,
        dates: ArrayLike | None = None,
        coverage: ArrayLike | None = None,
    ) -> "Sample":
        """Make a sample of block maxima.

        Parameters
        ----------
        values : array_like, shape (value,) or (cell, value)
            With NaN where one is missing.
        per_year : float, default 1
            With k blocks or storms a year, the annual maximum follows F^k.
        dates : array_like, optional
            The year of each value, for a trend.
        coverage : array_like, optional
            The share c of each block that was observed. Its maximum then follows F^c.

        Returns
        -------
        Sample
        """
        if not 0 < per_year < np.inf:
            raise ValueError(f"per_year must be above 0 and finite, not {per_year}")
        maxima = _by_cell(values)
        seen, extras = np.isfinite(maxima), dict[str, Any]()
        if dates is not None:
            year = _beside(maxima, dates, "dates")
            extras |= {
                "year": year,
                "span": (year[seen].min(initial=np.inf), year[seen].max(initial=-np.inf)),
            }
        share = 1.0 if coverage is None else _beside(maxima, coverage, "coverage")
        if coverage is not None:
            if not np.all((share > 0) & (share <= 1)):
                raise ValueError("each coverage is a share above 0 and up to 1")
            extras["block_power"] = np.asarray(share)[:, :, None]
        ready = cls._ready("annual", maxima, seen * share / per_year, np.zeros(len(maxima)))
        return replace(ready, power=float(per_year), **extras)

    @classmethod
    def of_largest(
        cls, values: ArrayLike, *, per_year: float = 1.0, dates: ArrayLike | None = None
    ) -> "Sample":
        """Make a sample of each year's r largest independent values (Coles 2001, section 3.5).

        Parameters
        ----------
        values : array_like, shape (year, r)
            With NaN where a year has fewer.
        per_year : float, default 1
            Rows a year.
        dates : array_like, shape (year,), optional
            The year of each row, for a trend.

        Returns
        -------
        Sample
        """
        if np.ndim(values) != 2:
            raise ValueError(f"the largest values have a row for each year; got the shape {np.shape(values)}")
        falling = -np.sort(-_rows(values), axis=1)
        return cls.of_maxima(falling[:, 0], per_year=per_year, dates=dates).with_largest(falling[None])

    def with_largest(self, falling: Floats) -> "Sample":
        """A year's joint density has the term of G once, at its lowest value (Coles 2001, eq. 3.15)."""
        if falling.shape[2] == 1:
            return replace(self, values=falling)
        seen = np.isfinite(falling)
        last = np.arange(falling.shape[2]) == seen.sum(axis=2, keepdims=True) - 1
        return replace(self, values=falling, season=np.zeros(falling.shape, np.int64), block_power=1.0 * last)

    def with_missing(self, missing: int) -> "Sample":
        """Allow for storms that are known to be missing.

        Parameters
        ----------
        missing : int
            With so many missing beside n, the annual distribution is raised to the power (n + missing) / n.

        Returns
        -------
        Sample
        """
        if missing < 0:
            raise ValueError(f"the number of missing storms is 0 or more, not {missing}")
        return replace(self, power=self.power * (1 + missing / np.maximum(self.counts, 1)))

    @classmethod
    def of_peaks(cls, values: ArrayLike, *, threshold: float, years: float) -> "Sample":
        """Make a sample of the peaks over a threshold.

        Parameters
        ----------
        values : array_like, shape (value,) or (cell, value)
            Independent values, such as storm peaks, with NaN where one is missing.
        threshold : float
            Only the values above it count.
        years : float
            The time observed, in years.

        Returns
        -------
        Sample
        """
        if not 0 < years < np.inf:
            raise ValueError(f"years must be above 0 and finite, not {years}")
        if not np.isfinite(threshold):
            raise ValueError(f"threshold must be a finite number, not {threshold}")
        rows = _by_cell(values)
        exposure = np.full(rows.shape, years / rows.shape[1])
        peaks = np.where(rows > threshold, rows, np.nan)
        ready = cls._ready("storms", peaks, exposure, np.full(len(rows), float(threshold)))
        return replace(ready, is_list=True)

    @classmethod
    def _ready(cls, kind: SampleKind, values: Floats, years: Floats | Bools, origin: Floats) -> "Sample":
        # The exposure is twelve times the size of the values, so cells share it where they can.
        distinct = years[:1] if (years == years[0]).all() else years
        return cls(
            kind=kind,
            values=values[:, :, None],
            season=np.zeros((*values.shape, 1), dtype=np.int64),
            exposure=np.broadcast_to(distinct[:, :, None] * Calendar().month_share, (*values.shape, 12)),
            origin=origin,
            status=np.zeros(len(values), dtype=np.int32),
        )

    @property
    def n_cells(self) -> int:
        return len(self.values)

    @property
    def is_r_largest(self) -> bool:
        return self.kind == "annual" and self.values.shape[2] > 1

    @property
    def is_weighted(self) -> bool:
        return self.block_power is not None and not self.is_r_largest

    @property
    def flat_values(self) -> Floats:
        """The values as (cell, value)."""
        return self.values.reshape(self.n_cells, self.values.shape[1] * self.values.shape[2])

    @property
    def flat_season(self) -> Ints:
        return self.season.reshape(self.flat_values.shape)

    @cached_property
    def counts(self) -> Ints:
        if self.repeats is not None:
            return np.asarray(np.rint(self.repeats.sum(axis=(1, 2))).astype(np.int64))
        return np.asarray(np.isfinite(self.flat_values).sum(axis=1))

    @cached_property
    def years_observed(self) -> Floats:
        return np.asarray(self.exposure.sum(axis=(1, 2)))

    @property
    def years_used(self) -> Floats:
        """The years observed, less those in blocks that were left out."""
        if self.kind == "storms" or self.kind == "all":
            return self.years_observed
        blocks = np.isfinite(self.values[:, :, 0]).sum(axis=1) if self.is_r_largest else self.counts
        years: Floats = blocks / (BLOCKS_PER_YEAR[self.kind] * np.minimum(self.power, 1))
        return np.minimum(self.years_observed, years)

    @cached_property
    def months_observed(self) -> Floats:
        """(cell, month): how many times over each calendar month was observed."""
        return np.asarray(np.einsum("cym->cm", self.exposure) / self.calendar.month_share)

    def unrounded(self, values: Floats) -> Floats:
        """Its values (cell, value) with ties spread over their rounding step, which a correction hides."""
        return (
            self.correction.apply(unround(self.correction.invert(values)))
            if self.correction
            else unround(values)
        )

    def elapsed(self, since: float | None) -> Floats:
        """Years at each value, as (cell, value), since this one or else since the record's last."""
        if self.year is None:
            raise ValueError("a trend needs the sample's years")
        years = self.year[:, :, None] - (self.span[1] if since is None else since)
        return np.array(np.broadcast_to(years, self.values.shape).reshape(self.flat_values.shape), order="C")

    def _by_year(self, take: Callable[[Any], Any]) -> dict[str, Any]:
        names = ("values", "season", "exposure", "year", "block_power", "repeats", "monthly_maxima")
        return {name: take(array) for name in names if (array := getattr(self, name)) is not None}

    def cells(self, index: Ints | Bools) -> "Sample":
        return replace(
            self,
            **self._by_year(lambda array: array[index]),
            origin=self.origin[index],
            status=self.status[index],
            power=np.broadcast_to(self.power, self.n_cells)[index],
            correction=None,
        )

    def resampled(self, cell: int, years: Ints) -> "Sample":
        """A batch of copies of one cell, each made of the years in a row of `years`."""
        return replace(
            self,
            **self._by_year(lambda array: array[cell][years]),
            origin=np.full(len(years), self.origin[cell]),
            status=np.zeros(len(years), dtype=np.int32),
            power=float(np.broadcast_to(self.power, self.n_cells)[cell]),
            correction=None,
        )


def _beside(values: Floats, given: ArrayLike, name: str) -> Floats:
    """A number for each value, and 1 where that is missing."""
    numbers = as_floats(given)
    if numbers.shape not in (values.shape, values.shape[1:]):
        raise ValueError(f"{name} has the shape {numbers.shape}, for values of the shape {values.shape}")
    if not (np.isfinite(numbers) | np.isnan(values)).all():
        raise ValueError(f"{name} is missing for some values")
    return np.where(np.isnan(values), 1.0, numbers)


def _by_cell(values: ArrayLike) -> Floats:
    dims: tuple[str, ...] = getattr(values, "dims", ())
    if len(dims) == 2 and (dims[0] in ("year", "time") or dims[1] in ("month", "week")):
        raise ValueError(f"a sample is a series, or a row a cell; transpose or flatten the dimensions {dims}")
    return _rows(values)


def _rows(values: ArrayLike) -> Floats:
    rows = np.atleast_2d(as_floats(values))
    if rows.ndim != 2 or rows.size == 0:
        raise ValueError(f"a sample is a series, or a row a cell; got the shape {np.shape(values)}")
    if np.isinf(rows).any():
        raise ValueError("the sample holds infinite values; use NaN for missing ones")
    return rows


def is_uneven(seen: Floats | Ints) -> Bools:
    """Whether some month was seen, but less than half as often as the three best-seen ones."""
    usual = np.sort(seen, axis=1)[:, [-3]]
    return np.asarray(((seen >= MONTH_SEEN) & (seen < usual / 2)).any(axis=1))


def count_by(values: Floats, group: Ints | int, n_groups: int) -> Ints:
    """The number of valid values in each group, as (cell, group)."""
    whole = group if np.shape(group) == values.shape else np.broadcast_to(group, values.shape)
    groups = np.require(whole, np.int64, ["C", "W"])
    return count_groups(np.ascontiguousarray(values, dtype=np.float64), groups, n_groups)


def storm_weights(months_observed: Floats) -> Floats:
    """What one storm in each calendar month adds to the yearly rate."""
    # A glimpse of one month must not outweigh the others, but a record that short throughout is what it is.
    floor = np.minimum(MONTH_SEEN, months_observed.max(axis=-1, keepdims=True))
    return np.asarray(1 / np.maximum(months_observed, np.where(floor > 0, floor, MONTH_SEEN)))


def storm_rate(sample: Sample) -> Floats:
    """Storms a year, summed month by month so that gaps in one season do not bias it."""
    counts = count_by(sample.flat_values, sample.flat_season, 12)
    return np.asarray((counts * storm_weights(sample.months_observed)).sum(axis=1))
