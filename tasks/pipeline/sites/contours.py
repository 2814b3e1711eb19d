"""A site's joint models, with their contours and checks. The leading ones top at the headline's values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.quantities import PERIOD
from evcore.joint import (
    Contour,
    ContourCheck,
    JointFit,
    SeaStates,
    StormTail,
    check_contour,
    contour,
    contour_band,
    fit_joint,
    surface,
)
from evcore.joint.anchored import Anchors, TableMargin, anchor_years, fit_anchored
from evcore.joint.margins import Counts
from evcore.joint.models import HEADLINE, JOINT_MODELS
from evcore.joint.states import shortest_period
from evcore.joint.tail import storms_a_year
from tasks.configuration import Contours, Settings
from tasks.io.writers.spreadsheets import joined
from tasks.pipeline.sites.design_basis import Parts
from tasks.pipeline.sites.extremes import Extremes

_DESIGN_POINTS = 7
_TABLE_OF_VARIABLES = {
    ("hs", "period"): "contours",
    ("wind_speed", "hs"): "wind_contours",
    ("wind_speed", "hs", "period"): "surfaces",
}

_STEEPER = 1.03  # on the period: less is within what the record can tell


@dataclass(frozen=True, eq=False)
class Joint:
    """One joint model at one site. Its contours, by return period, are surfaces for three variables."""

    name: str
    fitted: JointFit
    contours: dict[float, Contour]
    checks: dict[float, ContourCheck]
    bands: dict[float, tuple[Contour, Contour]]
    findings: tuple[Finding, ...]

    @classmethod
    def of(cls, name: str, fitted: JointFit, states: SeaStates, wanted: Contours) -> "Joint":
        """Without bands."""
        draw = contour if len(fitted.variables) == 2 else surface
        contours = {
            t: draw(fitted, t, state_hours=states.state_hours, kind=wanted.kind)
            for t in wanted.return_periods
        }
        checks = {period: check_contour(line, fitted, states) for period, line in contours.items()}
        findings = (*fitted.findings, *(finding for check in checks.values() for finding in check.findings))
        return cls(name, fitted, contours, checks, {}, findings)

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self.fitted.variables)

    def tables(self, headline: Extremes) -> dict[str, pd.DataFrame]:
        lines, parameters = self.contours, self.fitted.parameters
        bands = (
            self._points(period, line.points, limit=limit)
            for period, limits in self.bands.items()
            for limit, line in zip(("inner", "outer"), limits, strict=True)
        )
        with_points = lines if len(self.variables) == 2 else {}
        return {
            _TABLE_OF_VARIABLES.get(self.variables, "other_contours"): joined(
                self._points(period, line.points) for period, line in lines.items()
            ),
            "design_points": joined(
                self._points(period, line.design_points(_DESIGN_POINTS))
                for period, line in with_points.items()
            ),
            "contour_checks": self._checks(headline),
            "contour_bands": joined(bands),
            "joint_parameters": pd.DataFrame(
                {"model": self.name, "parameter": list(parameters), "value": list(parameters.values())}
            ),
        }

    def _points(self, period: float, points: dict[str, Floats], **more: str) -> pd.DataFrame:
        flat = {name: np.ravel(values) for name, values in points.items()}
        return pd.DataFrame({"model": self.name, "return_period": period, **more, **flat})

    def _checks(self, headline: Extremes) -> pd.DataFrame:
        """With the return value beside the contour's top; only the headline's model makes them equal."""
        return pd.DataFrame(
            {"model": self.name, "return_period": period, "top_hs": self.contours[period].points["hs"].max()}
            | {"return_value": headline.level(period), "method": headline.name}
            | {"points_outside": check.outside, "expected_outside": check.expected}
            | {"points_above_top": check.above_top, "too_steep_share": check.too_steep_share}
            | {"storms_outside": check.storms_outside, "storms_above_top": check.storms_above_top}
            for period, check in self.checks.items()
        )


def study_joints(
    states: SeaStates, tail: StormTail | None, settings: Settings
) -> tuple[list[Joint], list[str]]:
    """The models that could be fitted, and a note on each that could not."""
    names = [name for name in settings.contours.models if name != HEADLINE]
    joints, notes = [], []
    for name in names:
        lacking = [variable for variable in JOINT_MODELS[name].variables if getattr(states, variable) is None]
        try:
            if lacking:
                raise ValueError(f"the series has no {lacking[0].replace('_', ' ')}")
            joints.append(_joint(name, states, tail, settings))
        except ValueError as reason:
            notes.append(f"No {name} contours: {str(reason).rstrip('.')}.")
    return joints, notes


def _joint(name: str, states: SeaStates, tail: StormTail | None, settings: Settings) -> Joint:
    wanted, hours = settings.contours, states.state_hours
    joint = Joint.of(name, fit_joint(states, name, tail=tail), states, wanted)
    try:
        if wanted.resamples and len(joint.variables) == 2 and wanted.kind != "direct":
            bands = contour_band(
                states,
                name,
                wanted.return_periods,
                state_hours=hours,
                kind=wanted.kind,
                confidence=settings.confidence,
                resamples=wanted.resamples,
                seed=settings.seed,
                tail=tail,
            )
            return replace(joint, bands=bands)
    except ValueError as reason:
        return replace(
            joint, findings=(*joint.findings, Finding("no_contour_band", "note", f"No band: {reason}"))
        )
    return joint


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
