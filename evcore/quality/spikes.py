"""How a hindcast moves from step to step, and the spikes that neither times nor cells round about explain.

A real storm that is removed lowers a design value unseen, so every limit leans towards keeping, and widens
for a record that is rough by nature.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.quantities import Tolerance
from evcore.extremes.sampling.block_maxima import block_starts, laid_out
from evcore.kernels.continuity import CHANGE, WETTED, find_jumps, sum_cells
from evcore.quality.quality_control import spikes

CODES_PER_LOG = 32

WITNESSES = 24  # the sea cells round a suspect
_NEAREST = 8
MIN_WITNESSES = 2
_STORM_KM = 100.0  # within which even a small cyclone keeps a third of its height
_PATCH = 2.0  # how much further a patch of cells must stand out than one cell
_ROUGH_WEEKS = 0.1
_ABRUPT_POWER, _IMPOSSIBLE_POWER = 1.3, 2.5  # of the ratio that a cell's own rough weeks reach
_SPREADS = 5  # of the usual ratio to the witnesses, from its median to its 90th percentile
_RESOLVED_HOURS, _LONGEST_HOURS = 3, 6  # at longer steps a cyclone may pass between two times
_BESIDE_A_GAP = 3


@dataclass(frozen=True)
class Jumps:
    """Each week's steepest rise and fall between two values in a row, of a batch of cells."""

    first: Ints  # scalar, as of `Blocks`
    steepest: Ints  # (rise or fall, cell, week) the log of their ratio in codes of one byte, rounded up
    ends: Floats  # (first or last, cell) values
    scales: Floats  # a calm, and the least difference that is a jump

    @classmethod
    def of(cls, values: Floats, times: Ints, calendar: Calendar, tolerance: Tolerance) -> "Jumps":
        first, starts = block_starts(times, calendar, "weekly")
        week = np.repeat(np.arange(starts.size - 1), np.diff(starts))
        scales = np.array([tolerance.calm, tolerance.least_jump])
        return cls(np.asarray(first), _steepest(values, week, scales), values[[0, -1]], scales)

    @classmethod
    def joined(cls, parts: Sequence["Jumps"]) -> "Jumps":
        """Stretches of the same cells, which follow each other in time."""
        stretches = [(part.first, part.steepest) for part in parts]
        for before, after in pairwise(parts):
            last = before.first + before.steepest.shape[-1] - 1
            across = _steepest(np.stack([before.ends[1], after.ends[0]]), np.arange(2), after.scales)
            stretches += [(last, across[..., :1]), (after.first, across[..., 1:])]
        ends = np.stack([parts[0].ends[0], parts[-1].ends[1]])
        return cls(*laid_out(stretches, np.maximum), ends, parts[0].scales)


def _steepest(values: Floats, week: Ints, scales: Floats) -> Ints:
    ratios = np.ones((2, week[-1] + 1, values.shape[1]), np.float32)
    find_jumps(np.ascontiguousarray(values, dtype=np.float32), week, *scales.tolist(), *ratios)
    codes = np.minimum(np.ceil(CODES_PER_LOG * np.log(ratios)), 255)
    return np.asarray(codes, np.uint8).transpose(0, 2, 1)


@dataclass(frozen=True)
class FieldSums:
    """Sums over cells at each time."""

    sums: Floats  # (time, 4) as `sum_cells` fills them
    ends: Floats  # (first or last, cell) values

    @classmethod
    def of(cls, values: Floats) -> "FieldSums":
        sums = np.empty((len(values), 4), np.float32)
        sum_cells(np.ascontiguousarray(values, dtype=np.float32), sums)
        return cls(sums, values[[0, -1]])

    @classmethod
    def side_by_side(cls, parts: Sequence["FieldSums"]) -> "FieldSums":
        """Other cells at the same times."""
        return cls(np.sum([part.sums for part in parts], axis=0), np.hstack([part.ends for part in parts]))

    @classmethod
    def joined(cls, parts: Sequence["FieldSums"]) -> "FieldSums":
        """Stretches of the same cells, which follow each other in time."""
        sums = [parts[0].sums, *(after.following(before.ends[1]) for before, after in pairwise(parts))]
        return cls(np.vstack(sums), np.stack([parts[0].ends[0], parts[-1].ends[1]]))

    def following(self, field: Floats) -> Floats:
        """The sums, with the change from these values to the first time's."""
        sums = self.sums.copy()
        sums[0, CHANGE] = np.nansum(np.abs(self.ends[0] - field))
        sums[0, WETTED] = np.sum(np.isnan(field) & ~np.isnan(self.ends[0]))
        return sums


def allowed_in_time(tolerance: Tolerance, hours: Floats) -> Floats:
    """The most by which a real value exceeds those beside it, whatever the other cells do."""
    ratio = tolerance.ratio(hours) * np.sqrt(np.maximum(hours / _RESOLVED_HOURS, 1))
    return np.where(hours > _LONGEST_HOURS, np.inf, ratio)


def _allowed_in_space(tolerance: Tolerance, hours: Floats) -> Floats:
    return np.asarray(tolerance.leniency * (1.2 + 0.04 * hours))


def suspect_weeks(
    jumps: Jumps, maxima: Floats, is_whole: Bools, hours: Floats, tolerance: Tolerance
) -> tuple[Ints, Ints, Floats]:
    """The cells and weeks with a jump that is abrupt for that cell, and whose maximum is above its usual one.

    With each comes the ratio that its values may reach by the times alone, or NaN where its jumps are less.
    `maxima` and `is_whole`, which is true without gaps, are (cell, week), and `hours` each week's step.
    """
    abrupt = CODES_PER_LOG * np.log(_allowed_in_space(tolerance, hours))
    steepest = np.maximum(*jumps.steepest)
    cells = np.flatnonzero((steepest > abrupt).any(axis=1))
    steepest, maxima = steepest[cells], maxima[cells]
    seen = np.isfinite(maxima).sum(axis=1, keepdims=True)
    from_top = steepest.shape[1] - 1 - (_ROUGH_WEEKS * seen).astype(int)
    rough = np.take_along_axis(np.sort(steepest, axis=1, kind="stable"), from_top, axis=1)
    usual = np.nansum(maxima, axis=1, keepdims=True) / np.maximum(seen, 1)
    row, week = np.nonzero((steepest > np.maximum(abrupt, _ABRUPT_POWER * rough)) & (maxima > usual / 2))
    allowed = np.maximum(
        allowed_in_time(tolerance, hours[week]), np.exp(_IMPOSSIBLE_POWER * rough[row, 0] / CODES_PER_LOG)
    )
    # A spike may lie across the end of a week.
    cell, near = cells[row], np.clip([week - 1, week, week + 1], 0, hours.size - 1)
    up, down = np.exp(jumps.steepest[:, cell, near].max(axis=1) / CODES_PER_LOG)
    at_a_gap = ~is_whole[cell, near].all(axis=0) & (np.maximum(up, down) > _BESIDE_A_GAP * allowed)
    return cell, week, np.where((np.minimum(up, down) > allowed) | at_a_gap, allowed, np.nan)


def spikes_in_time(hours: Floats, values: Floats, tolerance: Tolerance, step: float, allowed: float) -> Bools:
    """Of one cell's values, with NaN where missing: those over `allowed` times the ones a `step` away."""
    widened = tolerance.leniency * allowed / float(tolerance.ratio(np.array(step)))
    seen, found = np.isfinite(values), np.zeros(values.size, dtype=bool)
    found[seen] = spikes(hours[seen], values[seen], replace(tolerance, leniency=widened, real_dips=True))
    return found


def may_stand_out(own: Floats, glance: Floats, hours: Floats, tolerance: Tolerance) -> Bools:
    """By a `glance` (..., 4) at the two nearest witnesses and the two farthest, which clears nearly all."""
    level = own / _allowed_in_space(tolerance, hours)
    return np.asarray(
        ~(glance[..., :2] >= level[..., None]).any(axis=-1)
        | ~(_PATCH * glance[..., 2:] >= level[..., None]).all(axis=-1)
    )


def references(witnesses: Floats) -> Floats:
    """From weekly maxima (..., witness), nearest first: the nearest ones' highest, and the median of all.

    The median still holds where the nearest are spoilt too.
    """
    ordered, count = np.sort(witnesses, axis=-1), np.isfinite(witnesses).sum(axis=-1, keepdims=True)
    median = np.take_along_axis(ordered, count // 2, axis=-1)[..., 0]
    highest = np.fmax.reduce(witnesses[..., :_NEAREST], axis=-1)
    return np.where(count[..., 0] >= MIN_WITNESSES, [highest, median], np.nan)


def allowances(km: Floats, hours: Floats, tolerance: Tolerance) -> Floats:
    """The ratios to `references` that a real storm may reach, for witnesses at `km` (..., witness)."""
    distances = np.array([km[..., :4].max(axis=-1), np.median(km, axis=-1)])
    nearest, all_round = np.exp(np.minimum(distances / _STORM_KM, 5) ** 2)
    return np.asarray(np.array([nearest, _PATCH * all_round]) * _allowed_in_space(tolerance, hours))


def levels_explained(
    own: Floats, witnesses: Floats, km: Floats, hours: Floats, tolerance: Tolerance
) -> tuple[Floats, Floats]:
    """For each week of one cell: what its witnesses suggest that it reached, and the most that they explain.

    An exposed cell is always above its witnesses, so their usual ratio and its spread are allowed for.
    """
    reference = np.maximum(references(witnesses), tolerance.calm)
    expected, ceiling = np.full((2, *reference.shape), np.inf)
    for rule, allowed in enumerate(allowances(km[None], hours, tolerance)):
        ratios = np.log(np.maximum(own, tolerance.calm) / reference[rule])
        if (known := np.isfinite(ratios)).any():
            usual, high = np.quantile(ratios[known], [0.5, 0.9])
            level = reference[rule, known] * np.exp(max(usual, 0))
            ratio = np.maximum(allowed[known], np.exp(_SPREADS * (high - usual)))
            expected[rule, known] = level
            ceiling[rule, known] = np.maximum(level * ratio, level + tolerance.least_jump)
    return np.choose(ceiling.argmin(axis=0), expected), ceiling.min(axis=0)


def runs_above(values: Floats, expected: float, ceiling: float) -> Bools:
    """The runs of values above what is `expected` that pass the `ceiling`."""
    raised = values > expected
    run = np.cumsum(~raised)
    return np.asarray(raised & np.isin(run, run[values > ceiling]))
