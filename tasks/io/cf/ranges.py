"""Storms beyond a file's ranges: those that did not fit its packing, and those above its valid range."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import pdtrc

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import Calendar, episode_starts
from evcore.core.findings import Finding
from evcore.core.quantities import spoken
from evcore.core.status import Status
from evcore.core.wording import counted, listed
from evcore.kernels.continuity import NEAR_TOP, NEARLY_VANISHED, NEARLY_WRAPPED, VANISHED, WRAPPED, mark_range
from evcore.standard.packing import Packing
from tasks.io.files import File

_WORTH_A_LOOK = 0.5  # of the top: nothing that stays under it has passed it
_BY_CHANCE = 0.5  # real seas give at most so many marks for each near miss
_LEVEL = 0.01
_CROWD = 8  # storms
_TOP_CODES = 2.5  # the last ones may be kept for missing values
_UNDER_TOP = 0.01

_MAX_STEP = 2.0  # the ratio of two values in a row, in a real storm


def packed_ranges(packings: Iterable[tuple[Ints, Packing]], n_times: int) -> Floats | None:
    """As (time, bottom and top and resolution), from each packing's steps. None if nothing is packed."""
    ranges = np.full((n_times, 3), np.nan)
    for steps, packing in packings:
        if packing.span:
            ranges[steps] = *packing.span, packing.resolution
    return ranges if (ranges[:, 1] > 0).any() else None


@dataclass(frozen=True)
class RangeMarks:
    """Only the times that have any; one may come several times."""

    times: Ints
    marks: Bools  # (time, 4) as `mark_range` counts them
    highest: Floats  # where it nears the top, and else 0

    @classmethod
    def of(cls, values: Floats, times: Ints, ranges: Floats | None, highest: float) -> "RangeMarks":
        """Of `values` (time, cell), whose `highest` is known."""
        if ranges is None or not highest > _WORTH_A_LOOK * np.fmin.reduce(ranges[:, 1].copy()):
            return cls(times[:0], np.zeros((0, 4), bool), np.zeros(0, np.float32))
        marks, tops = np.zeros((times.size, 4), np.int32), np.zeros(times.size, np.float32)
        mark_range(np.ascontiguousarray(values, dtype=np.float32), times, ranges, marks, tops)
        marked = np.union1d(np.flatnonzero(marks) // 4, np.flatnonzero(tops))
        return cls(times[marked], marks[marked] > 0, tops[marked])

    @classmethod
    def joined(cls, parts: Sequence["RangeMarks"]) -> "RangeMarks":
        """Of any cells and times, with each time once."""
        times, at = np.unique(np.concatenate([part.times for part in parts]), return_inverse=True)
        marks, highest = np.zeros((times.size, 4), bool), np.zeros(times.size, np.float32)
        np.logical_or.at(marks, at, np.concatenate([part.marks for part in parts]))
        np.maximum.at(highest, at, np.concatenate([part.highest for part in parts]))
        return cls(times, marks, highest)


def lost_peaks(
    marks: RangeMarks, files: Sequence[tuple[File, Packing, Ints]], calendar: Calendar, units: str
) -> list[Finding]:
    """`files` come with their packings and times. Those that are packed alike are judged together."""
    alike: dict[Packing, list[tuple[File, Ints]]] = {}
    for file, packing, times in files if marks.times.size else ():
        if packing.span:
            alike.setdefault(packing, []).append((file, times))
    n_times = sum(times.size for _, _, times in files)
    faults: dict[str, list[tuple[Ints, Packing, list[File]]]] = {}
    for packing, own in alike.items():
        times = np.concatenate([times for _, times in own])
        spanned = np.arange(*np.searchsorted(marks.times, [times.min(), times.max() + 1]))
        rows = spanned[np.isin(marks.times[spanned], times)]
        usual = marks.marks.sum(axis=0) * times.size / n_times
        for fate, lost in _fates(marks, rows, packing, usual, _LEVEL / len(alike)):
            holders = [file for file, times in own if np.isin(lost, times).any()]
            faults.setdefault(fate, []).append((lost, packing, holders))
    return [_finding(fate, found, calendar, units) for fate, found in faults.items()]


def _fates(
    marks: RangeMarks, rows: Ints, packing: Packing, usual: Floats, level: float
) -> Iterable[tuple[str, Ints]]:
    """A rough sea makes some marks by chance, but then it has many more near misses."""
    assert packing.span
    counts, top = marks.marks[rows].sum(axis=0), packing.span[1]
    below = top - marks.highest[rows]
    at_top = below < _TOP_CODES * packing.resolution + 1e-6 * top
    # Had the range been fitted to the values, few storms would near its top, and one would reach it.
    is_crowded = not at_top.any() and episode_starts(marks.times[rows[below < top]]).size >= _CROWD
    for fate, kind, near_miss in [
        ("wrap round from one end of it to the other", WRAPPED, NEARLY_WRAPPED),
        ("go missing at its top", VANISHED, NEARLY_VANISHED),
    ]:
        expected = _BY_CHANCE * max(counts[near_miss], usual[near_miss])
        if counts[kind] and (pdtrc(counts[kind] - 1, expected) < level or (is_crowded and counts[kind] > 2)):
            yield fate, marks.times[rows[marks.marks[rows, kind]]]
    # A fitted range is reached too, and for longer where the values were rounded.
    rounding = np.diff(np.unique(np.append(0, below[~at_top]))).min(initial=(1 - NEAR_TOP) * top)
    under = np.count_nonzero(~at_top & (below <= max(1.5 * rounding, _UNDER_TOP * top)))
    if at_top.sum() > 2 * under + 2 + 200 * rounding / top:
        yield "are cut off at its top", marks.times[rows[at_top]]


def _finding(
    fate: str, found: list[tuple[Ints, Packing, list[File]]], calendar: Calendar, units: str
) -> Finding:
    times = np.sort(np.concatenate([lost for lost, _, _ in found]))
    files = list(dict.fromkeys(file for _, _, holders in found for file in holders))
    top = min(packing.span[1] for _, packing, _ in found if packing.span)
    return Finding(
        "packing_overflow",
        "serious",
        f"{listed(files, 3)}: the packing's range ends at {f'{top:.3g} {spoken(units)}'.strip()}, and "
        f"values {fate} on {counted(episode_starts(times).size, 'occasion')}, from "
        f"{calendar.format(times[0])[:10]}. The peaks are lost, so the return values are wrong. "
        "Write the files again as floats, or with a scale_factor and add_offset that span all their values.",
        files=tuple(dict.fromkeys(str(file.given) for file in files)),
        status=Status.DAMAGED_RECORD,
    )


def storms_above(values: Floats, is_above: Bools) -> Bools:
    """Of the values (time, cell) above the range, those that the sea rose to or fell from without a jump."""
    cells = np.flatnonzero(is_above.any(axis=0))
    # A cell after another, with a missing value between them.
    flat = np.pad(values[:, cells].T, ((0, 0), (1, 1)), constant_values=np.nan).ravel()
    above = np.pad(is_above[:, cells].T, ((0, 0), (1, 1))).ravel()
    flat[np.isinf(flat)] = np.nan
    run = np.cumsum(above & ~np.roll(above, 1))
    has_jump, has_flank = np.zeros((2, run[-1] + 1 if run.size else 1), dtype=bool)
    for side in (1, -1):
        beside = np.roll(flat, side)
        has_jump[run[above & (flat > _MAX_STEP * beside)]] = True
        has_flank[run[above & ~np.roll(above, side) & np.isfinite(beside)]] = True
    real = np.zeros(values.shape, dtype=bool)
    real[:, cells] = (above & has_flank[run] & ~has_jump[run]).reshape(-1, len(values) + 2)[:, 1:-1].T
    return real


def kept_above_range(count: int, files: tuple[str, ...] = ()) -> Finding:
    return Finding(
        "valid_range_passed",
        "caution",
        f"Kept {counted(count, 'value')} above the file's valid range, since the storms rise to them "
        "smoothly. "
        "Check that the producer has not cut off others.",
        files=files,
    )
