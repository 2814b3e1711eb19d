"""What is wrong with a hindcast, in findings that say where, when, how large, and what to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evcore.core.findings import Finding
from evcore.core.quantities import HS, spoken
from evcore.core.status import Status
from tasks.checks.layout import Misplaced
from tasks.common.wording import counted, listed
from tasks.formats.cf.packed_range import RangeMarks
from tasks.formats.exclusions import range_ends, way_out
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.homogeneity import MAX_NAMED, Homogeneity, odd_period_finding
from tasks.hindcast.pieces import Spikes

_KEY = "hindcast.exclude"


@dataclass(frozen=True, eq=False)
class Damage:
    """All but spikes."""

    hindcast: Hindcast
    marks: RangeMarks
    misplaced: Sequence[Misplaced]
    implausible: Sequence[slice]  # steps at which most values are
    homogeneity: Homogeneity | None  # of Hs and wind
    files_read: frozenset[Path]

    def findings(self) -> list[Finding]:
        hindcast, quantity = self.hindcast, self.hindcast.quantity
        found = [*hindcast.lost_peaks(self.marks), *self._of_misplaced()]
        fault = f"most values are {quantity.disbelief}" + ", as if in centimetres" * (quantity == HS)
        for steps in self.implausible[:MAX_NAMED]:
            found.append(odd_period_finding(hindcast.timeline, steps, fault, _KEY, hindcast.files_between))
        return found + (
            self.homogeneity.findings(quantity, _KEY, hindcast.files_between) if self.homogeneity else []
        )

    def _of_misplaced(self) -> list[Finding]:
        if not self.misplaced:
            return []
        timeline, first = self.hindcast.timeline, self.misplaced[0]
        ranges = [range_ends(timeline.times, period.steps, timeline.calendar) for period in self.misplaced]
        spans = (timeline.times[period.steps][[0, -1]] for period in self.misplaced)
        files = tuple(dict.fromkeys(file for span in spans for file in self.hindcast.files_between(*span)))
        more = f" and in {counted(len(ranges) - 1, 'more period')}" * (len(ranges) > 1)
        how = f"it has {first.how}" if first.how else "it seems to be flipped or shifted"
        message = (
            f"{listed(files, 3)}: from {ranges[0][0]} to {ranges[0][1]}{more}, the field lies wrongly on "
            f"the grid: {how}, so land has values in {counted(first.cells, 'cell')}. Mend that, or set "
            f"{way_out(_KEY, ranges)}."
        )
        return [Finding("misplaced_field", "serious", message, files=files, cells=first.cells)]


def is_explained(spikes: Finding, damage: Damage) -> bool:
    """A storm whose peak wraps round leaves its flanks standing as spikes, until its file is mended."""
    lost_peaks = damage.hindcast.lost_peaks(damage.marks)
    return {file for each in lost_peaks if each.status for file in each.files}.issuperset(spikes.files)


def spike_finding(hindcast: Hindcast, spikes: Spikes, *, kept: bool) -> Finding:
    top, cells = int(spikes.values.argmax()), np.unique(spikes.cells).size
    (latitude,), (longitude,) = hindcast.grid.positions(spikes.cells[[top]])
    when = hindcast.timeline.calendar.format(spikes.times[top])[:16]
    files = dict.fromkeys(
        file for time in np.unique(spikes.times) for file in hindcast.files_between(time, time)
    )
    advice = "To keep spikes, set hindcast.keep_spikes: true."
    if kept:
        advice = "The return values there may be far too high: remove hindcast.keep_spikes."
    message = (
        f"{'Kept' if kept else 'Left out'} {counted(spikes.times.size, 'spike')} in "
        f"{counted(cells, 'cell')}, unexplained by the times and cells round about: up to "
        f"{spikes.values[top]:.3g} {spoken(hindcast.quantity.units)}, at {when}, lat {latitude:g}, lon "
        f"{longitude:g}. checks/spikes.csv has the list. {advice}"
    )
    return Finding("spikes", "serious", message, files=tuple(files), cells=cells, status=Status.SPIKES)
