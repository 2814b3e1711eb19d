"""Check a hindcast's digests for damage, and say in findings and checks/ where, when and how large it is."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from evcore.core.calendars import DAY, episode_starts
from evcore.core.findings import Finding
from evcore.core.quantities import HS, spoken
from evcore.core.status import Status, flag
from evcore.core.wording import counted, listed
from evcore.kernels.continuity import COUNT, TOTAL
from evcore.quality.homogeneity import column_medians
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.homogeneity import MAX_NAMED, Homogeneity, odd_period_finding
from tasks.hindcast.pieces import Spikes
from tasks.io.cf.ranges import RangeMarks
from tasks.io.exclusions import range_ends, way_out
from tasks.io.writers.spreadsheets import joined, write_csv
from tasks.pipeline.checks.layout import Misplaced, find_misplaced
from tasks.pipeline.checks.shards import read_anomaly_sums
from tasks.pipeline.handover.digests import Digests, FieldRecord
from tasks.plotting.charts import YearlyPanel, draw_yearly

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


def write_checks(folder: Path, damage: Damage, spikes: Spikes) -> None:
    hindcast, homogeneity, timeline = damage.hindcast, damage.homogeneity, damage.hindcast.timeline
    faults: list[tuple[slice, str, float]] = [(each.steps, "misplaced", np.nan) for each in damage.misplaced]
    faults += [(steps, "implausible", np.nan) for steps in damage.implausible]
    if homogeneity:
        faults += [(period.steps, "odd level", period.factor) for period in homogeneity.odd_periods]
    yearly = [series for series in homogeneity.yearly if series.years.size] if homogeneity else []
    dates = {time: timeline.calendar.format(time) for time in np.unique(spikes.times).tolist()}
    latitude, longitude = hindcast.grid.positions(spikes.cells)
    tables = {
        "spikes": pd.DataFrame(
            {
                "time": [dates[time] for time in spikes.times.tolist()],
                "latitude": latitude,
                "longitude": longitude,
            }
            | {hindcast.quantity.key: spikes.values}
        ),
        "periods": pd.DataFrame(
            [
                (*range_ends(timeline.times, steps, timeline.calendar), fault, factor)
                for steps, fault, factor in sorted(faults, key=lambda each: each[0].start)
            ],
            columns=["from", "to", "fault", "factor"],
        ),
        "yearly": joined(
            pd.DataFrame(
                {
                    "statistic": each.statistic,
                    "year": each.years,
                    "percent": np.round(100 * np.expm1(each.anomalies), 2),
                }
            )
            for each in yearly
        ),
    }
    for name, table in tables.items():
        if not table.empty:
            folder.mkdir(exist_ok=True)
            write_csv(folder / f"{name}.csv", table)
    if yearly:
        panels = [
            YearlyPanel(each.statistic.capitalize(), each.years, each.anomalies, *each.line)
            for each in yearly
        ]
        draw_yearly(folder / "yearly.png", f"The region's {hindcast.quantity.label}, year by year", panels)


def check_hindcast(
    hindcast: Hindcast, digests: Digests, spikes: Spikes, config: Config, folder: Path, workers: Workers
) -> Digests:
    """The digests, with what was found."""
    damage = find_damage(hindcast, digests, workers)
    findings = damage.findings()
    is_damaged = any(finding.severity == "serious" for finding in findings)
    status = flag(is_damaged & (digests.valid.ravel() > 0), Status.DAMAGED_RECORD)
    status[spikes.cells] |= Status.SPIKES
    if spikes.times.size:
        of_spikes = spike_finding(hindcast, spikes, kept=config.hindcast.keep_spikes)
        findings += [] if is_explained(of_spikes, damage) else [of_spikes]
    write_checks(folder, damage, spikes)
    files_read = digests.files_read | damage.files_read
    return replace(digests, status=status, findings=(*findings, *digests.findings), files_read=files_read)


def find_damage(hindcast: Hindcast, digests: Digests, workers: Workers) -> Damage:
    field = digests.field_record()
    misplaced, files_read = find_misplaced(hindcast, digests, field.sums, workers)
    implausible = _mostly_implausible(hindcast, field)
    spoilt = [*implausible, *(period.steps for period in misplaced)]
    homogeneity = (
        _homogeneity(hindcast, digests, field, spoilt, workers) if hindcast.quantity.tolerance else None
    )
    return Damage(hindcast, field.marks, misplaced, implausible, homogeneity, frozenset(files_read))


def _homogeneity(
    hindcast: Hindcast, digests: Digests, field: FieldRecord, spoilt: Sequence[slice], workers: Workers
) -> Homogeneity:
    timeline = hindcast.timeline
    jobs = ((number, shard, timeline.calendar) for number, shard in enumerate(digests.shards))
    by_shard = dict(workers.run_in_lots(read_anomaly_sums, jobs))
    sums = np.sum([by_shard[number] for number in sorted(by_shard)], axis=0)
    # The mean of a few cells that are left is not the region's.
    count, edges = (
        field.sums[:, COUNT],
        timeline.calendar.edges("monthly", timeline.years[0], timeline.years[-1]),
    )
    month = np.searchsorted(edges, timeline.times, side="right") - 1
    steps = np.bincount(month, count > 0, edges.size - 1)
    counts = np.bincount(month, count, edges.size - 1) / np.where(steps > 0, steps, np.nan)
    enough = count > column_medians(counts.reshape(-1, 12))[month % 12] / 2
    level = field.sums[:, TOTAL] / np.where(enough, count, np.nan)
    files = np.searchsorted(timeline.times, np.unique(hindcast.spans.T, axis=0) + np.array([0, 1]))
    return Homogeneity.of(timeline, level, sums, files, spoilt)


def _mostly_implausible(hindcast: Hindcast, field: FieldRecord) -> list[slice]:
    """Stretches of over a day. Their lowest values pass for high seas."""
    times = hindcast.timeline.times
    steps = np.searchsorted(times, field.implausible.times)
    steps = steps[field.implausible.counts > field.sums[steps, COUNT]]
    runs = np.split(steps, episode_starts(times[steps]))[1:]
    return [slice(run[0], run[-1] + 1) for run in runs if times[run[-1]] - times[run[0]] >= DAY]
