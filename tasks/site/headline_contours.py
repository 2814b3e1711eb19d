"""The leading contours: their tops are the headline's return values, with the associated periods."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evcore.core.findings import Finding
from evcore.joint import SeaStates, contour
from evcore.joint.anchored import Anchors, TableMargin, anchor_years, fit_anchored
from evcore.joint.counts import Counts
from evcore.joint.models import HEADLINE
from evcore.joint.steepness import shortest_period
from evcore.joint.tail import storms_a_year
from tasks.formats.vocabulary.measures import PERIOD
from tasks.site.contours import Joint
from tasks.site.parts import Parts

_STEEPER = 1.03  # on the period: less is within what the record can tell


def headline_joint(states: SeaStates, parts: Parts) -> Joint:
    """Raises ValueError where there can be none."""
    headline, settings, wanted = parts.headline, parts.settings, parts.settings.contours
    if PERIOD not in parts.associated:
        raise ValueError("the series has no period")
    years = anchor_years(wanted.return_periods, settings.return_periods)
    rates = storms_a_year(1 / years, settings.return_period_definition)
    value, *limits = headline.at_rates(rates)
    anchors = Anchors(years, value, parts.associated[PERIOD].percentiles(value[None], rates)[0])
    lacking = [t for t in wanted.return_periods if not value[np.searchsorted(years, t)] > 0]
    wanted = wanted.model_copy(
        update={"return_periods": tuple(t for t in wanted.return_periods if t not in lacking)}
    )
    if not wanted.return_periods:
        raise ValueError(f"{headline.name} has no value at those return periods")
    joint = Joint.of(HEADLINE, fit_anchored(states, anchors), states, wanted)
    if lacking:
        message = f"There is no {lacking[-1]:g}-year contour: {headline.name} has no value so low."
        joint = replace(
            joint, findings=(*joint.findings, Finding("no_value", "note", message, subject="contour"))
        )
    joint = replace(
        joint, findings=(*joint.findings, *_steep_storms(anchors, states, wanted.return_periods[-1]))
    )
    if not wanted.resamples or not np.isfinite(limits).all():
        return joint
    counts = Counts.of(states.hs[states.hs > 0])
    try:
        margins = [TableMargin.of(counts, replace(anchors, hs=limit), states.state_hours) for limit in limits]
    except ValueError as reason:
        return replace(
            joint, findings=(*joint.findings, Finding("no_contour_band", "note", f"No band: {reason}"))
        )
    inner, outer = (
        [
            contour(replace(joint.fitted, margin=margin), t, state_hours=states.state_hours, kind=wanted.kind)
            for t in joint.contours
        ]
        for margin in margins
    )
    return replace(joint, bands=dict(zip(joint.contours, zip(inner, outer, strict=True), strict=True)))


def _steep_storms(anchors: Anchors, states: SeaStates, period: float) -> Iterator[Finding]:
    at = int(np.searchsorted(anchors.return_periods, period))
    median, limit = anchors.periods[at, 1], float(shortest_period(anchors.hs[at], states.period_kind))
    if limit > _STEEPER * median:
        yield Finding(
            "storms_over_steepness_limit",
            "caution",
            f"The storms suggest a period of {median:.1f} s at the {period:g}-year Hs, but the contour "
            f"stops at the steepness limit, {limit:.1f} s. Check the structure at both.",
        )
