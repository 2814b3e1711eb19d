"""Fitting a joint model, and the fit as a transform to and from independent standard normal variables."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evcore.core.arrays import Floats, as_floats
from evcore.core.findings import Finding
from evcore.joint.conditionals import ConditionalLaw
from evcore.joint.margins import Counts, Margin, Weibull
from evcore.joint.models import JointModel, JointSums, YearlySums, specification
from evcore.joint.states import CALM, LONGEST_PERIOD, WORDS, SeaStates, season_findings
from evcore.joint.tail import StormTail, TailedMargin
from evcore.waves.seas import PeriodKind

MIN_STATES = 50
_MIN_DISTINCT = 3
_LARGEST_MISFIT = 0.1
_CHECKED_SHARE, _CHECKED_STATES = 0.999, 20
_NOTABLE_SHARE = 0.01
_MANY_CALMS = 0.05


@dataclass(frozen=True)
class JointFit:
    """A fitted joint model, as `fit_joint` gives it.

    Arrays of points have the variables along their first axis, in the order of `variables`.

    Attributes
    ----------
    variables : tuple of str
        As in the model.
    margin : Margin
        Distribution of the first variable.
    laws : tuple of ConditionalLaw
        Distribution of each later variable, given those before it.
    findings : tuple of Finding
        Where the model misses the record, or the record is too thin.
    period_kind : {"tp", "tz", "te", "tm"} or None
        The record's kind of period.
    parameters : dict of str to float
        All fitted numbers.
    """

    variables: tuple[str, ...]
    margin: Margin
    laws: tuple[ConditionalLaw, ...]
    findings: tuple[Finding, ...] = ()
    period_kind: PeriodKind | None = None

    @property
    def parameters(self) -> dict[str, float]:
        """All fitted numbers, each named after its variable, such as ``hs_scale`` or ``period_mu_a``."""
        parts = [self.margin.parameters, *(law.parameters for law in self.laws)]
        return {
            f"{variable}_{name}": float(value)
            for variable, part in zip(self.variables, parts, strict=True)
            for name, value in part.items()
        }

    def from_normal(self, u: ArrayLike) -> Floats:
        scores = list(self._points(u))
        x = [self.margin.from_normal(scores[0])]
        for index, law in enumerate(self.laws, 1):
            x.append(law.from_normal(scores[index], x, scores[:index]))
        return np.array(x)

    def to_normal(self, x: ArrayLike) -> Floats:
        """Rosenblatt's transform. Points that the model holds impossible are not finite."""
        values = list(self._points(x))
        u = [self.margin.to_normal(values[0])]
        with np.errstate(invalid="ignore", divide="ignore"):
            for index, law in enumerate(self.laws, 1):
                u.append(law.to_normal(values[index], values[:index], u))
        return np.array(u)

    def period_quantiles(self, hs: ArrayLike, shares: ArrayLike) -> Floats:
        """Give quantiles of the period at given Hs. In a model with wind, they are over all winds.

        Parameters
        ----------
        hs : array_like
            Significant wave height in m.
        shares : array_like
            Probabilities of a shorter period, between 0 and 1: one, or (share,).

        Returns
        -------
        ndarray
            Periods in s, of the record's kind, with the shape of `hs` and a last axis of shares.

        Raises
        ------
        ValueError
            If the model has no period given Hs.
        """
        if self.variables[-2:] != ("hs", "period"):
            raise ValueError(f"a model of {' and '.join(self.variables)} has no period given Hs")
        scores = special.ndtri(np.atleast_1d(np.asarray(shares, dtype=np.float64)))
        if not np.isfinite(scores).all():
            raise ValueError(f"shares lie between 0 and 1, not {shares!r}")
        heights, law = np.asarray(hs, dtype=np.float64)[..., None], self.laws[-1]
        heights = np.where(heights >= 0, heights, np.nan)
        if law.given_last is not None:
            return law.given_last.from_normal(scores, [heights], [])
        return law.from_normal(scores, [heights], [self.margin.to_normal(heights)])

    def _points(self, points: ArrayLike) -> Floats:
        array = np.asarray(points, dtype=np.float64)
        if array.shape[:1] != (len(self.variables),):
            raise ValueError(f"points have {self.variables} along their first axis, not shape {array.shape}")
        return array


def fit_joint(states: SeaStates, model: str | JointModel, *, tail: StormTail | None = None) -> JointFit:
    """Fit a joint model to a record of sea states.

    Parameters
    ----------
    states : SeaStates
        The record. All sea states weigh the same.
    model : str or JointModel
        A model of one's own, or a name. Of Hs and period: ``"omae2020"``, ``"dnv"``, ``"dnv-moments"``,
        ``"tail"`` or ``"nataf"``. With wind: ``"wind-hs"`` or ``"wind-hs-period"``.
    tail : StormTail, optional
        The storm fit that becomes the margin's upper end. Only models that need one, as ``"tail"``, use it.

    Returns
    -------
    JointFit
        The fit, with its findings.

    Raises
    ------
    ValueError
        If under 50 sea states have all the variables, a variable hardly varies, or a needed `tail` is
        missing.

    Notes
    -----
    docs/contours.md has each model's formulas. The names claim no compliance with a standard.

    Examples
    --------
    >>> import numpy as np
    >>> from evcore import joint
    >>> rng = np.random.default_rng(0)
    >>> time = np.arange("2000-01-01", "2010-01-01", 3, dtype="datetime64[h]")
    >>> hs = 2.2 * rng.weibull(1.5, time.size)
    >>> tp = (5 + 8 * np.sqrt(hs / 9.81)) * rng.lognormal(0, 0.1, time.size)
    >>> states = joint.SeaStates(time, hs, tp, "tp", state_hours=3)
    >>> fit = joint.fit_joint(states, "omae2020")
    >>> fit.period_quantiles(8.0, [0.05, 0.5, 0.95]).round(1).tolist()
    [10.3, 12.2, 14.4]
    >>> fit.findings
    ()
    """
    model = specification(model)
    yearly = YearlySums.of(states, model)
    totals = yearly.total(np.ones(yearly.years.size))
    fit = fit_sums(totals, model, tail, states.state_hours)
    findings = (*fit.findings, *_record_findings(states, model, totals), *_period_findings(states, fit))
    return replace(fit, findings=findings, period_kind=states.period_kind)


def fit_sums(
    totals: JointSums, model: JointModel, tail: StormTail | None = None, state_hours: float = 1.0
) -> JointFit:
    """The one fit behind a site, a resample and a cell."""
    words = [WORDS[name] for name in model.variables]
    for index, counts in enumerate(totals.counts):
        if counts.total < MIN_STATES:
            raise ValueError(
                f"a joint model needs {MIN_STATES} sea states with {' and '.join(words[: index + 1])} "
                f"above 0; the record has {counts.total:.0f}"
            )
        if counts.values.size < _MIN_DISTINCT:
            raise ValueError(f"the record's {words[index]} takes only {counts.values.size} value(s)")
    margin = model.margin(totals.counts[0])
    findings = _margin_findings(margin, totals.counts[0], words[0], upper_end=not model.needs_tail)
    if model.needs_tail:
        if tail is None:
            raise ValueError("this model needs a fit of the record's storms, and there is none")
        margin = TailedMargin(margin, tail, state_hours)
    laws = []
    for index, conditional in enumerate(model.conditionals):
        laws.append(conditional.fit(totals.sums[index], totals.counts[index + 1]))
        names = {"name": words[index + 1], "given": words[index]}
        findings += [replace(each, message=each.message.format(**names)) for each in laws[-1].findings]
    fit = JointFit(model.variables, margin, tuple(laws), tuple(findings))
    if not np.isfinite(list(fit.parameters.values())).all():
        raise ValueError(f"the record's {' and '.join(words)} give no finite parameters")
    return fit


def _margin_findings(margin: Margin, counts: Counts, word: str, *, upper_end: bool) -> list[Finding]:
    findings = []
    share = min(_CHECKED_SHARE, 1 - _CHECKED_STATES / counts.total)
    fitted, observed = float(margin.from_normal(special.ndtri(share))), counts.quantile(share)
    if upper_end and abs(fitted / observed - 1) > _LARGEST_MISFIT:
        findings.append(
            Finding(
                "margin_misfit",
                "caution",
                f"The model's {word} exceeded {100 * (1 - share):.2g}% of the time is {fitted:.2f}, "
                f"and the record's {observed:.2f}: "
                f"the contour's top is likely too {'low' if fitted < observed else 'high'}.",
            )
        )
    if isinstance(margin, Weibull) and (under := counts.share_under(margin.location)) > _NOTABLE_SHARE:
        findings.append(
            Finding(
                "margin_misses_low_seas",
                "caution",
                f"The model has no {word} under {margin.location:.2f}, where {under:.0%} of the record lies: "
                "do not use the contour's lower part.",
            )
        )
    return findings


def _record_findings(states: SeaStates, model: JointModel, totals: JointSums) -> list[Finding]:
    findings = []
    words, used = [WORDS[name] for name in model.variables], totals.counts[0].total
    calms = np.count_nonzero(as_floats(getattr(states, model.variables[0])) < CALM)
    if calms > _MANY_CALMS * (used + calms):
        findings.append(
            Finding(
                "calms_left_out",
                "note",
                f"The fit leaves out the {calms / (used + calms):.0%} of the record with {words[0]} of 0, "
                "so the contour leans high.",
            )
        )
    whole = totals.counts[-1].total
    if whole < used / 2:
        findings.append(
            Finding(
                "incomplete_sea_states",
                "caution",
                f"Only {whole / used:.0%} of the sea states have {' and '.join(words)} together.",
                bears_on="other_results",
            )
        )
    periods = states.period if "period" in model.variables else None
    if periods is not None and (fills := np.count_nonzero(np.asarray(periods) >= LONGEST_PERIOD)):
        findings.append(
            Finding(
                "periods_left_out",
                "note",
                f"The fit leaves out {fills} period(s) of {LONGEST_PERIOD:g} s or more.",
            )
        )
    return findings + season_findings(states, model.variables)


def _period_findings(states: SeaStates, fit: JointFit) -> list[Finding]:
    """The highest seas are too few for the bins, and may be of another kind, as typhoons among monsoons."""
    if fit.variables[-2:] != ("hs", "period"):
        return []
    columns = states.columns(("hs", "period"))
    columns = columns[:, np.isfinite(columns).all(axis=0)]
    hs, period = columns[:, np.argpartition(columns[0], -_CHECKED_STATES)[-_CHECKED_STATES:]]
    fitted, observed = np.exp(np.log([fit.period_quantiles(hs, 0.5)[:, 0], period]).mean(axis=1))
    if abs(fitted / observed - 1) <= _LARGEST_MISFIT:
        return []
    return [
        Finding(
            "storm_period_misfit",
            "caution",
            f"The record's {_CHECKED_STATES} highest sea states have a typical period of {observed:.1f} s, "
            f"and the model gives them {fitted:.1f} s: check the periods near the contour's top.",
        )
    ]
