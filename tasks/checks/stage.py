"""Check a hindcast's digests for damage, and say where, when and how large it is."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from evcore.core.calendars import DAY
from evcore.core.status import Status, flag
from evcore.core.time_steps import episode_starts
from evcore.kernels.continuity import COUNT, TOTAL
from evcore.quality.odd_periods import column_medians
from tasks.checks.damage import Damage, is_explained, spike_finding
from tasks.checks.layout import find_misplaced
from tasks.checks.shards import read_anomaly_sums
from tasks.checks.writing import write_checks
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.handover.digests import Digests, FieldRecord
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.homogeneity import Homogeneity
from tasks.hindcast.pieces import Spikes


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
