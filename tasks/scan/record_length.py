"""Whether a record is long enough for any method, from its times alone."""

import numpy as np

from evcore.analysis.method import Method
from evcore.core.calendars import DAY, HOUR
from evcore.estimation.model import MIN_SAMPLES
from evcore.sampling.blocks import is_kept
from tasks.common.errors import InputError
from tasks.common.wording import counted, listed
from tasks.configuration import Config
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.timeline import Timeline


def too_short(hindcast: Hindcast, config: Config) -> InputError | None:
    """The error for a record that even a cell without gaps could fit by no method."""
    if config.climate.only or any(
        _most_samples(hindcast.timeline, settings.method) >= MIN_SAMPLES for settings in config.methods
    ):
        return None
    timeline = hindcast.timeline
    years, days = timeline.years_covered, timeline.seconds.sum() / DAY
    length = f"{years:.1f} years" if years >= 1 else counted(max(round(days), 1), "day")
    return InputError(
        f"{listed(hindcast.files, 1)}: the record of {length}, from {timeline.start} to {timeline.end}, "
        f"is too short for any fit. A fit needs at least {MIN_SAMPLES} samples, such as storms or well "
        f"covered years. Add files{', or widen hindcast.years' if config.hindcast.years else ''}. "
        "For its everyday climate alone, set climate: {only: true}."
    )


def _most_samples(timeline: Timeline, method: Method) -> float:
    if method.sample == "storms" or method.sample == "all":
        if method.threshold.rule == "storms_per_year":
            return float(np.ceil(method.threshold.amount * timeline.years_covered)) + 1
        # Storms that fill the whole record are no extremes.
        return (
            timeline.years_covered
            * timeline.calendar.year_seconds
            / max(4 * min(method.separations), 120 * HOUR)
        )
    first, last = timeline.years[0] - 1, timeline.years[-1] + 1
    edges = timeline.calendar.edges("weekly" if method.sample == "weekly" else "monthly", first, last)
    if method.sample == "annual":
        edges = edges[method.year_start_month - 1 :: 12]
    seconds = np.diff(np.append(0, np.cumsum(timeline.seconds))[np.searchsorted(timeline.times, edges)])
    kept = (seconds > 0) & is_kept(seconds, np.diff(edges), method.min_coverage, method.incomplete)
    if method.model.seasonality == "monthly" and method.sample == "monthly":
        return float(kept.reshape(-1, 12).sum(axis=0).max())
    return float(kept.sum())
