"""Times whose field lies wrongly on the grid, which its land gives away."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.kernels.continuity import CHANGE, COUNT, TOTAL, WETTED
from evcore.quality.land_mask import displacement
from tasks.compute.workers import Workers
from tasks.hindcast.catalogue import Hindcast
from tasks.pipeline.handover.cell_series import Pick
from tasks.pipeline.handover.digests import Digests

_STEPS_A_LOOK, _MAX_LOOKS, _VALUES_AT_ONCE = 8, 100, 4_000_000
_LAND, _SURE_LAND = 0.5, 0.1  # shares of the time with data
_OF_THE_LAND = 0.25
_SLACK = 1.5
_OTHERWISE_WET = 20  # times as long as all misplaced periods: then it is no land
_WITHIN, _STAYS_WET = np.arange(1, 13) * 0.618 % 1, 0.6  # shares of a period, and of its land
_LEAST_UPSET = 0.1  # the mean change of the field, over its mean


@dataclass(frozen=True)
class Misplaced:
    steps: slice
    how: str  # empty where it cannot be told
    cells: int  # of land that have values


@dataclass(frozen=True)
class _Turn:
    """A step at which the field goes wrong, or right again."""

    step: int
    goes_wrong: bool
    how: str
    land: Bools  # (row, column) that has values on its wrong side
    longest: int  # the steps at which that land has values, in the whole record


def find_misplaced(
    hindcast: Hindcast, digests: Digests, sums: Floats, workers: Workers
) -> tuple[list[Misplaced], set[Path]]:
    """And the files that had to be read. Only the steps at which the land changes most are looked at."""
    share = digests.valid / digests.valid.max()
    if len(sums) < 2 or not ((share > 0) & (share <= _LAND)).any():
        return [], set()
    steps, is_upset = _suspect_steps(sums, int((share < _SURE_LAND).sum()))
    turns: list[_Turn] = []
    files_read: set[Path] = set()
    for start in range(0, min(steps.size, _STEPS_A_LOOK * _MAX_LOOKS), _STEPS_A_LOOK):
        own = steps[start : start + _STEPS_A_LOOK].tolist()
        masks = _masks(hindcast, digests, sorted({*own, *(step - 1 for step in own)}), workers, files_read)
        looks = (_turn(step, masks[step - 1], masks[step], digests.valid, is_upset[step]) for step in own)
        if not (found := [turn for turn in looks if turn]):
            break
        turns += found
    periods, spans = [], _periods(sorted(turns, key=lambda turn: turn.step), len(sums))
    misplaced_steps = sum(span.stop - span.start for span, _ in spans)
    for span, turn in spans:
        is_one_value = turn.land.sum() * (span.stop - span.start) == 1  # as a high tide on a flat is
        if is_one_value or turn.longest > _OTHERWISE_WET * misplaced_steps:
            continue
        # Flats fall dry again with the tide, and misplaced land does not.
        within = np.unique(span.start + (_WITHIN * (span.stop - span.start)).astype(int)).tolist()
        masks = _masks(hindcast, digests, within, workers, files_read)
        if all(mask[turn.land].mean() > _STAYS_WET for mask in masks.values() if mask.any()):
            periods.append(Misplaced(span, turn.how, int(turn.land.sum())))
    return periods, files_read


def _suspect_steps(sums: Floats, n_land: int) -> tuple[Ints, Bools]:
    """The likeliest first; and for all steps, whether the values jump."""
    count, wetted = sums[:, COUNT], sums[:, WETTED]
    dried = wetted - np.diff(count, prepend=count[0])
    total = sums[:, TOTAL]
    upset = sums[:, CHANGE] / np.maximum(np.minimum(total, np.roll(total, 1)), 1e-9)
    is_upset = upset > max(_LEAST_UPSET, np.quantile(upset, 0.99))
    swapped, moved = np.minimum(wetted, dried), np.maximum(wetted, dried)
    # Tides swap some cells at every step.
    score = np.where(swapped > 3 * np.quantile(swapped, 0.9), swapped, 0)
    score = np.where(is_upset & (moved > _OF_THE_LAND * n_land), moved, score)
    return np.argsort(-score, kind="stable")[: np.count_nonzero(score)], is_upset


def _masks(
    hindcast: Hindcast, digests: Digests, steps: list[int], workers: Workers, files_read: set[Path]
) -> dict[int, Bools]:
    grid, masks = hindcast.grid, {}
    at_once = max(_VALUES_AT_ONCE // grid.size, 1)
    for start in range(0, len(steps), at_once):
        own = steps[start : start + at_once]
        times = hindcast.timeline.times[own].tolist()
        picked, read = digests.picker.pick(
            [(Pick(np.arange(grid.size), np.full(grid.size, t)), t, t) for t in times], workers
        )
        files_read |= read
        for step, each in zip(own, picked, strict=True):
            masks[step] = np.isfinite(each.values)[np.argsort(each.cells)].reshape(grid.shape)
    return masks


def _turn(step: int, before: Bools, after: Bools, valid: Ints, is_upset: bool) -> _Turn | None:
    share = valid / valid.max()
    goes_wrong = (share[after] - _LAND).sum() <= (share[before] - _LAND).sum()  # less like the usual sea
    right, wrong = (before, after) if goes_wrong else (after, before)
    flooded, drained = share[wrong & ~right], share[right & ~wrong]
    land = wrong & ~right & (share <= _LAND)
    if land.sum() <= _OF_THE_LAND * flooded.size:
        return None
    how = displacement(right, wrong) if (drained > _LAND).any() else ""
    is_scrambled = is_upset and (flooded < _SURE_LAND).sum() > _OF_THE_LAND * (share < _SURE_LAND).sum()
    longest = int(np.median(valid[land]))
    return _Turn(step, bool(goes_wrong), how, land, longest) if how or is_scrambled else None


def _periods(turns: list[_Turn], n_steps: int) -> list[tuple[slice, _Turn]]:
    """None lasts longer than its land has values. A turn that lacks its pair may be a flood's."""
    periods, ends = [], [0, *(turn.step for turn in turns), n_steps]
    for i, turn in enumerate(turns):
        if turn.goes_wrong:
            start, stop = turn.step, ends[i + 2]
            if stop - start > _SLACK * turn.longest:
                stop = start + turn.longest * bool(turn.how)
        elif i == 0 or not turns[i - 1].goes_wrong:
            start, stop = ends[i], turn.step
            if stop - start > _SLACK * turn.longest:
                start = stop - turn.longest * bool(turn.how)
        else:
            continue
        if stop > start:
            periods.append((slice(start, stop), turn))
    return periods
