"""All methods, side by side, on one set of records."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.options import require_option
from evcore.core.status import NoAnswer
from evcore.extremes.acer import N_LEVELS, Rates, Tail, highest_before
from evcore.short_term import checks
from evcore.short_term.fits import PeakDistribution, PeakEstimator, PeakFit, fit_peaks, offers
from evcore.short_term.maximum import Maximum, by_gumbel_paper, by_hermite, by_weibull_gumbel, of_peaks
from evcore.short_term.records import PeakKind, Records, find_peaks, last_change_of_slope

MIN_PEAKS = 30
DISAGREEMENT = 0.15  # as a share of the distance from the mean
_MIN_PEAKS_IN_DURATION = 3
_SHOWN_ORDERS, _MAX_ORDER = (1, 2, 3, 4, 5, 6), 200
_PARTS = 20  # that ACER's bootstrap draws from


@dataclass(frozen=True, kw_only=True)
class RecordOptions:
    """The choices of `analyse_records`.

    Parameters
    ----------
    duration : float, optional
        Time in s within which the maximum is sought. The default is the records' median length.
    minima : bool
        Whether to study the lowest values, as of a clearance.
    peaks : {"crossings", "local", "blocks"}
        The kind of peaks, as in `find_peaks`.
    block : float, optional
        Length of a block in s, for peaks of blocks only.
    threshold : float, optional
        Where the tail starts, in the signal's unit and sign. By default each method has its own. The mixed
        Weibull always starts at the mean.
    threshold_deviations : float, optional
        In place of `threshold`: so many standard deviations from the mean, towards the extremes.
    estimators : tuple of {"evolutionary", "mle", "moments"}
        Each gives its own fits of the peaks, as in `fit_peaks`.
    populations : int
        Of the mixed Weibull distribution, from 2 to 4.
    acer_order : int
        From 1 to 200. Of order k, a peak counts only if the k - 1 before it do not exceed the level.
    seed : int
        Seed of the searches and resamples.
    """

    duration: float | None = None
    minima: bool = False
    peaks: PeakKind = "crossings"
    block: float | None = None
    threshold: float | None = None
    threshold_deviations: float | None = None
    estimators: tuple[PeakEstimator, ...] = ("evolutionary",)
    populations: int = 2
    acer_order: int = 2
    seed: int = 0

    def __post_init__(self) -> None:
        for estimator in self.estimators:
            require_option("estimator", estimator, get_args(PeakEstimator))
        if self.duration is not None and not 0 < self.duration < np.inf:
            raise ValueError(f"the duration is seconds above 0, not {self.duration:g}")
        given = [value for value in (self.threshold, self.threshold_deviations) if value is not None]
        if len(given) > 1 or not np.isfinite(given).all():
            raise ValueError("give the threshold as one finite value, or else as a number of deviations")
        if not 1 <= self.acer_order <= _MAX_ORDER:
            raise ValueError(f"the order of ACER is from 1 to {_MAX_ORDER}, not {self.acer_order}")

    @property
    def sign(self) -> int:
        return -1 if self.minima else 1


@dataclass(frozen=True, eq=False)
class Analysis:
    """Every method's answer for one set of records, as `analyse_records` gives it.

    For minima, `maxima` and `headline` answer in the signal's own sign, and all else is of the negated
    signal.

    Attributes
    ----------
    options : RecordOptions
        As given.
    records : Records
        The records that were analysed.
    duration : float
        Time in s that the maxima are of.
    peaks : ndarray
        (peak,) of all records, rising, in the signal's unit.
    threshold : float
        Of the generalised Pareto fit, in the signal's unit.
    fits : dict of str to PeakFit
        By method, for those that fit a distribution to the peaks and succeed.
    rates : dict of int to Rates
        ACER's exceedances a second, by order.
    tail : Tail or None
        The curve that ACER fitted, if it could.
    maxima : dict of str to Maximum
        By method, also for those that have no value.
    findings : tuple of Finding
        On the records, and on how the methods agree. Each of `maxima` has its own too.
    headline : Maximum
        The answer to lead with.
    """

    options: RecordOptions
    records: Records
    duration: float
    peaks: Floats
    threshold: float
    fits: dict[str, PeakFit]
    rates: dict[int, Rates]
    tail: Tail | None
    maxima: dict[str, Maximum]
    findings: tuple[Finding, ...]

    @property
    def headline(self) -> Maximum:
        """The first answer without a finding, or else the first. ACER is first, as it assumes least."""
        answers = [each for each in self.maxima.values() if each.ok]
        return next((each for each in answers if not each.findings), answers[0])


def analyse_records(records: Records, options: RecordOptions | None = None) -> Analysis:
    """Estimate the distribution of the largest value in a duration, by every method.

    Parameters
    ----------
    records : Records
        Seeds of one steady process, such as a load in one sea state.
    options : RecordOptions, optional
        The duration, the kind of peaks and the methods' settings.

    Returns
    -------
    Analysis
        A method that cannot answer has NaN and a finding.

    Raises
    ------
    ValueError
        If there are under 30 peaks, or under 3 within the duration, or if no method can answer.

    Notes
    -----
    The methods are ``acer`` (Naess and Gaidai 2009), ``gumbel-paper``, ``weibull-gumbel``, ``hermite``
    (Winterstein 1988), and F^n of n peaks by each distribution of `fit_peaks`. docs/records.md compares them.

    Examples
    --------
    >>> from evcore.loads import Sea
    >>> signals = [Sea.irregular(hs=8, tp=12, step=0.5, seed=seed).elevation() for seed in range(4)]
    >>> analysis = analyse_records(Records.of(signals, step=0.5), RecordOptions(estimators=("moments",)))
    >>> crest = analysis.headline
    >>> print(f"{crest.method}: {crest.most_probable:.1f} m, and {crest.quantile(0.9)[0]:.1f} m at 90 %")
    acer: 7.4 m, and 8.4 m at 90 %
    """
    options = options or RecordOptions()
    records = records.negated() if options.minima else records
    duration = options.duration or float(np.median(records.lengths))
    by_record = find_peaks(records, options.peaks, block=options.block)
    peaks, crests = np.sort(np.concatenate(by_record)), np.concatenate(find_peaks(records))
    _require_enough(peaks.size, crests.size, duration / records.seconds)
    chosen = _chosen_threshold(records, options)
    threshold = last_change_of_slope(peaks) if chosen is None else chosen
    shoulder = records.mean + records.deviation if chosen is None else chosen
    rates = _rates(records, by_record, sorted({*_SHOWN_ORDERS, options.acer_order}))
    fits: dict[str, PeakFit] = {}
    tails: list[Tail] = []

    def by_acer(name: str) -> Maximum:
        used = rates[options.acer_order]
        marker = max(threshold, used.falling_from) if chosen is None else chosen
        tails.append(
            tail := Tail.fitted(used, marker, min(records.mean - records.deviation, marker), options.seed)
        )
        findings = tuple(checks.clustering(used, rates[max(rates)]))
        return Maximum(name, lambda intensity: tail.level(intensity / duration), tail.parameters, findings)

    def by_fit(distribution: PeakDistribution, estimator: PeakEstimator) -> Callable[[str], Maximum]:
        def answer(name: str) -> Maximum:
            # In a broad spectrum, ripples about the mean would bend a single Weibull's tail upwards.
            start = {"gpd": threshold, "mixed-weibull": records.mean}.get(distribution, shoulder)
            fits[name] = fit_peaks(
                peaks,
                distribution,
                estimator,
                threshold=start,
                origin=records.mean,
                populations=options.populations,
                seed=options.seed,
            )
            return of_peaks(name, fits[name], peaks.size * duration / records.seconds)

        return answer

    methods: dict[str, Callable[[str], Maximum]] = {
        "acer": by_acer,
        "gumbel-paper": lambda name: by_gumbel_paper(name, records, duration),
        "weibull-gumbel": lambda name: by_weibull_gumbel(name, peaks, shoulder, duration / records.seconds),
        "hermite": lambda name: by_hermite(name, records, duration),
    } | {
        distribution + f"-{estimator}" * (estimator != "evolutionary"): by_fit(distribution, estimator)
        for distribution in get_args(PeakDistribution)
        for estimator in options.estimators
        if estimator in offers(distribution)
    }
    maxima = {}
    for name, method in methods.items():
        try:
            found = method(name)
            findings = (
                *found.findings,
                *checks.miss_of_the_top(found, records, crests, duration),
                *checks.miss_of_the_highest(found, records, crests, duration),
            )
        except NoAnswer as reason:
            found = Maximum.none(name, str(reason))
            findings = found.findings
        maxima[name] = replace(found, findings=findings, sign=options.sign)
    if not any(each.ok for each in maxima.values()):
        raise ValueError("no method can answer, since the peaks hardly vary. They need an irregular record")
    findings = (*checks.record_findings(records, crests, duration), *_disagreement(maxima, records))
    return Analysis(
        options, records, duration, peaks, threshold, fits, rates, next(iter(tails), None), maxima, findings
    )


def _require_enough(peaks: int, cycles: int, share_of_record: float) -> None:
    if min(peaks, cycles) < MIN_PEAKS:
        raise ValueError(
            f"too few peaks: {min(peaks, cycles)}, where the methods need {MIN_PEAKS}. "
            "Add seeds or a longer record, shorten any blocks, and remove any drift"
        )
    if (within := min(peaks, cycles) * share_of_record) < _MIN_PEAKS_IN_DURATION:
        raise ValueError(
            f"too few peaks within the duration: {within:.2g}, "
            f"where the methods need {_MIN_PEAKS_IN_DURATION}. The duration is in seconds"
        )


def _chosen_threshold(records: Records, options: RecordOptions) -> float | None:
    if options.threshold is not None:
        return options.sign * options.threshold
    if options.threshold_deviations is not None:
        return records.mean + options.threshold_deviations * records.deviation
    return None


def _rates(records: Records, by_record: list[Floats], orders: list[int]) -> dict[int, Rates]:
    values, each = np.concatenate(by_record), -(-_PARTS // len(by_record))
    levels = np.linspace(records.mean, np.sort(values)[-3], N_LEVELS)
    part = np.concatenate(
        [i * each + np.arange(own.size) * each // max(own.size, 1) for i, own in enumerate(by_record)]
    )
    exposure = np.repeat(records.lengths / each, each)
    return {
        order: Rates.of(
            order,
            levels,
            values,
            np.concatenate([highest_before(own, order) for own in by_record]),
            part,
            exposure,
        )
        for order in orders
    }


def _disagreement(maxima: dict[str, Maximum], records: Records) -> list[Finding]:
    sound = [each.sign * each.most_probable - records.mean for each in maxima.values() if not each.findings]
    if not sound:
        return [Finding("no_sound_method", "serious", "Every method has a warning.")]
    spread = np.ptp(sound) / np.median(sound)
    if spread > DISAGREEMENT:
        return [
            Finding("methods_disagree", "caution", f"The methods without a warning differ by {spread:.0%}.")
        ]
    return []
