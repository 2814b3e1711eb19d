"""Block maxima with their coverage: reduce stretches of a record, join them, and draw a sample."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import BLOCKS_PER_YEAR, HOUR, Calendar, Division
from evcore.core.options import require_option
from evcore.core.status import Status, flag
from evcore.extremes.sampling.sample import Sample
from evcore.kernels.blocks import reduce_blocks

Block = Literal["annual", "monthly", "weekly"]
Incomplete = Literal["dropped", "weighted"]

# G^c is the maximum of c blocks' storms, which a glimpse shorter than one storm is not.
_MIN_WEIGHTED_SECONDS = 48 * 3600


@dataclass(frozen=True)
class Blocks:
    """Consecutive months or weeks of a batch of cells."""

    first: Ints  # scalar: year * blocks a year + block of the year
    maximum: Floats  # (cell, block), NaN without data
    observed: Ints  # (cell, block) seconds with valid data

    @classmethod
    def joined(cls, parts: Sequence["Blocks"]) -> "Blocks":
        """Stretches of the same cells, in any order. The first one's number types are kept."""
        first = min(int(part.first) for part in parts)
        end = max(int(part.first) + part.maximum.shape[1] for part in parts)
        maximum = np.full((len(parts[0].maximum), end - first), np.nan, dtype=parts[0].maximum.dtype)
        observed = np.zeros(maximum.shape, dtype=parts[0].observed.dtype)
        for part in parts:
            span = slice(int(part.first) - first, int(part.first) - first + part.maximum.shape[1])
            np.fmax(maximum[:, span], part.maximum, out=maximum[:, span])
            observed[:, span] += part.observed
        return cls(np.asarray(first), maximum, observed)


@dataclass(frozen=True)
class MonthTotals:
    """The integral over time of consecutive months of a batch of cells, from which their means follow."""

    first: Ints  # scalar, as of `Blocks`
    total: Floats  # (cell, month) values times hours

    @classmethod
    def joined(cls, parts: Sequence["MonthTotals"]) -> "MonthTotals":
        first, total = laid_out([(part.first, part.total) for part in parts], np.add)
        return cls(first, total)

    def means(self, months: Blocks) -> Floats:
        """As (cell, month), NaN without data. `months` are the same ones."""
        return np.asarray(self.total / np.where(months.observed > 0, months.observed / HOUR, np.nan))


def laid_out(parts: Sequence[tuple[Ints, NDArray[Any]]], merge: np.ufunc) -> tuple[Ints, NDArray[Any]]:
    """Stretches of blocks, each with its first one's number, along one last axis that starts as 0."""
    first = min(int(start) for start, _ in parts)
    end = max(int(start) + values.shape[-1] for start, values in parts)
    whole = np.zeros((*parts[0][1].shape[:-1], end - first), parts[0][1].dtype)
    for start, values in parts:
        own = whole[..., int(start) - first :][..., : values.shape[-1]]
        merge(own, values, out=own)
    return np.asarray(first), whole


def block_starts(times: Ints, calendar: Calendar, division: Division) -> tuple[int, Ints]:
    """The number of the first time's block, and where among the times each block starts and the last ends."""
    first_year = calendar.year(times[0])
    edges = calendar.edges(division, first_year, calendar.year(times[-1]))
    first, last = np.searchsorted(edges, times[[0, -1]], side="right") - 1
    return int(first_year * BLOCKS_PER_YEAR[division] + first), np.searchsorted(
        times, edges[first : last + 2]
    )


@dataclass(frozen=True)
class Stretches:
    """A record cut wherever a month or a week starts, so that one pass over its values serves both."""

    divisions: dict[Division, tuple[int, Ints]]  # as of `block_starts`
    starts: Ints  # among the times
    maximum: Floats  # (stretch, cell), as the next two
    observed: Ints
    total: Floats

    @classmethod
    def of(cls, values: Floats, times: Ints, seconds: Ints, calendar: Calendar) -> "Stretches":
        """Of `values` (time, cell), where each time stands for `seconds`."""
        divisions = {each: block_starts(times, calendar, each) for each in get_args(Division)}
        starts = np.union1d(*(own for _, own in divisions.values()))
        maximum = np.full((starts.size - 1, values.shape[1]), -np.inf, dtype=values.dtype)
        observed, total = np.zeros(maximum.shape, np.int32), np.zeros(maximum.shape)
        reduce_blocks(np.ascontiguousarray(values), seconds, starts, maximum, observed, total)
        maximum[np.isinf(maximum)] = np.nan
        return cls(divisions, starts, maximum, observed, total)

    def _merged(self, division: Division, parts: NDArray[Any], merge: np.ufunc, empty: float) -> Any:
        first, starts = self.divisions[division]
        at = np.searchsorted(self.starts, starts)
        counts, blocks = np.diff(at), parts[np.minimum(at[:-1], len(parts) - 1)]
        blocks[counts == 0] = empty
        for later in range(1, counts.max()):  # reduceat would take ten times as long
            longer = np.flatnonzero(counts > later)
            blocks[longer] = merge(blocks[longer], parts[at[longer] + later])
        return np.asarray(first), blocks.T

    def blocks(self, division: Division) -> Blocks:
        first, maximum = self._merged(division, self.maximum, np.fmax, np.nan)
        return Blocks(first, maximum, self._merged(division, self.observed, np.add, 0)[1])

    @property
    def month_totals(self) -> MonthTotals:
        return MonthTotals(*self._merged("monthly", self.total, np.add, 0))


def reduce_to_blocks(
    values: Floats, times: Ints, seconds: Ints, calendar: Calendar, division: Division
) -> Blocks:
    """Reduce `values` (time, cell), where each time stands for `seconds`."""
    return Stretches.of(values, times, seconds, calendar).blocks(division)


def join_blocks(parts: Iterable[Blocks], division: Division, years: range, n_cells: int) -> Blocks:
    """Join stretches of the same cells into whole calendar years."""
    per_year = BLOCKS_PER_YEAR[division]
    shape = (n_cells, len(years) * per_year)
    frame = Blocks(
        np.asarray(years.start * per_year), np.full(shape, np.nan), np.zeros(shape, dtype=np.int64)
    )
    whole = Blocks.joined([frame, *parts])
    if whole.maximum.shape != shape:
        raise ValueError(f"a stretch lies outside the years {years.start} to {years.stop - 1}")
    return whole


def monthly_exposure(months: Blocks, calendar: Calendar) -> Floats:
    """Years observed as (cell, year, month), from joined months."""
    return np.asarray(_by_year(months.observed, 12) / calendar.year_seconds)


def block_sample(
    months: Blocks,
    weeks: Blocks | None,
    calendar: Calendar,
    *,
    block: Block,
    min_coverage: float = 0.8,
    year_start_month: int = 1,
    incomplete: Incomplete = "dropped",
) -> Sample:
    """The maxima of the blocks that are covered well enough, from joined months (and weeks, if weekly)."""
    require_option("block", block, get_args(Block))
    if not 0 <= min_coverage <= 1:
        raise ValueError(f"min_coverage is a share from 0 to 1, not {min_coverage}")
    if year_start_month not in range(1, 13):
        raise ValueError(f"year_start_month is a month from 1 to 12, not {year_start_month}")
    first_year = int(months.first) // 12
    last_year = first_year + months.maximum.shape[1] // 12 - 1
    exposure = monthly_exposure(months, calendar)
    n_cells = len(exposure)
    if block == "annual":
        lead = (13 - year_start_month) % 12  # months of the first year that lie before the record's January
        pad = ((0, 0), (lead, -lead % 12))
        maximum = np.fmax.reduce(_by_year(np.pad(months.maximum, pad, constant_values=np.nan), 12), axis=2)
        observed_by_month = _by_year(np.pad(months.observed, pad), 12)
        observed = observed_by_month.sum(axis=2)
        exposure = np.roll(observed_by_month, -lead, axis=2) / calendar.year_seconds
        edges = year_edges(calendar, range(first_year, last_year + 1), year_start_month)
        first_year -= lead > 0
    else:
        source = months if block == "monthly" else weeks
        if source is None:
            raise ValueError("a weekly sample needs the weeks")
        maximum, observed = source.maximum, source.observed
        edges = calendar.edges(block, first_year, last_year)

    weighted, lengths = incomplete == "weighted", np.diff(edges)
    enough = is_kept(observed, lengths, min_coverage, incomplete)
    coverage = np.where(enough, np.minimum(observed / lengths, 1), 1) if weighted else None
    kept = np.where(enough, maximum, np.nan)
    values = _by_year(kept, BLOCKS_PER_YEAR[block])
    return Sample(
        kind=block,
        values=values,
        season=np.broadcast_to(np.arange(values.shape[2]), values.shape),
        exposure=exposure,
        origin=np.zeros(n_cells),
        status=_flag_high_dropped(kept, np.where(enough, np.nan, maximum)),
        calendar=calendar,
        year=np.broadcast_to(first_year + np.arange(values.shape[1], dtype=np.float64), values.shape[:2]),
        span=(first_year, last_year),
        block_power=None if coverage is None else coverage.reshape(values.shape),
    )


def is_kept(observed: Ints, lengths: Ints, min_coverage: float, incomplete: Incomplete) -> Bools:
    """Whether blocks of these lengths, observed for so many seconds, enter the sample."""
    return observed >= (
        _MIN_WEIGHTED_SECONDS if incomplete == "weighted" else (min_coverage - 1e-9) * lengths
    )


def year_edges(calendar: Calendar, years: range, start_month: int) -> Ints:
    """The times between the years from `start_month` that cover these calendar years."""
    first = 12 if start_month == 1 else start_month - 1
    return calendar.edges("monthly", years.start - 1, years.stop)[first::12][
        : len(years) + 1 + (start_month > 1)
    ]


def _by_year(blocks: Floats | Ints, per_year: int) -> NDArray[Any]:
    return blocks.reshape(len(blocks), blocks.shape[1] // per_year, per_year)


def _flag_high_dropped(kept: Floats, dropped: Floats) -> Ints:
    highest = np.fmax.reduce(dropped, axis=1)
    # Not np.nanquantile, which loops over the cells in Python.
    position = 0.9 * np.maximum(np.isfinite(kept).sum(axis=1) - 1, 0)
    neighbours = np.column_stack([np.floor(position), np.ceil(position)]).astype(np.int64)
    below, above = np.take_along_axis(np.sort(kept, axis=1), neighbours, axis=1).T
    return flag(highest > below + (above - below) * (position % 1), Status.HIGH_BLOCK_DROPPED)
