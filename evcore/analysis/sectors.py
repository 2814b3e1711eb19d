"""Return values by direction, which add up to the all-direction value.

A storm that peaks at x comes from sector k with a probability q_k(x) in proportion to
rate_k / scale_k exp(-(x - threshold) / scale_k). The sector's yearly intensity of exceedance is the integral
of q_k over the all-direction intensity above x, so each falls with x and together they make the whole.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.findings import Finding, messages
from evcore.core.return_periods import Definition, intensities
from evcore.estimation.fitted import Fit, return_levels
from evcore.estimation.model import MIN_SAMPLES

_PRIOR_STORMS = 4.0  # the common scale counts as so many storms of each sector
_HIGHEST_STORMS = 5  # those that a user should hear of by name
_STEP = 0.01  # in the logarithm of the intensity
_REACH = 1e6  # the grid's rarest intensity lies this far under the rarest target
_COMMONEST = 1e3
_UNLIKELY = 0.02
_RECORDS_IN_A_RETURN_PERIOD = 5  # a sea that its sector's model holds rarer than this tells against it


@dataclass(frozen=True)
class Sectors:
    centres: Floats  # degrees that the waves come from
    n_storms: Ints
    values: Floats  # (sector, return period)
    equal_risk_values: Floats  # like `values`, at 1 / n_sectors of each intensity
    notes: tuple[str, ...]  # why a sector has NaN; empty if all is well
    findings: tuple[Finding, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The messages of `findings`."""
        return messages(self.findings)


def sector_of(directions: ArrayLike, n_sectors: int) -> Ints:
    """Sector 0 is centred on north. A direction on an edge belongs to the sector clockwise of it."""
    turns = np.asarray(directions, dtype=np.float64) * n_sectors / 360
    return np.asarray(np.floor(turns + 0.5).astype(np.int64) % n_sectors)


def sector_return_values(
    peaks: ArrayLike,
    directions: ArrayLike,
    weights: ArrayLike,
    fitted: Fit,
    return_periods: ArrayLike,
    *,
    threshold: float,
    n_sectors: int = 8,
    definition: Definition = "annual_maximum",
    seas: tuple[ArrayLike, ArrayLike] | None = None,
) -> Sectors:
    """Split the one-cell `fitted` among sectors by the storms above `threshold`.

    `directions` are NaN where unknown, and `weights` are each storm's share of the yearly rate.
    `seas` are the values and directions of the whole record. They change no value, but show where a storm
    that peaks in one sector has brought high seas to another.
    """
    targets = intensities(return_periods, definition)
    years = np.atleast_1d(np.asarray(return_periods, dtype=np.float64))
    peaks, directions, weights = (np.asarray(each, dtype=np.float64) for each in (peaks, directions, weights))
    _check_arguments(peaks, directions, weights, fitted, n_sectors)
    above = peaks > threshold
    peaks, directions, weights = peaks[above], directions[above], weights[above]
    known = np.abs(directions) <= 360  # beyond that lie fill values
    sector = sector_of(directions[known], n_sectors)
    centres, n_storms = np.arange(n_sectors) * 360 / n_sectors, np.bincount(sector, minlength=n_sectors)
    if refusal := _refusal(fitted, known):
        nothing = np.full((n_sectors, targets.size), np.nan)
        finding = Finding("no_sector_values", "caution", f"There are no values by direction: {refusal}.")
        return Sectors(centres, n_storms, nothing, nothing.copy(), (refusal,) * n_sectors, (finding,))

    # Storms of unknown direction are shared out like the others.
    shares = weights[known] * weights.sum() / weights[known].sum()
    rates = np.bincount(sector, shares, n_sectors).astype(np.float64)
    scales = _scales(peaks[known] - threshold, shares, sector, n_sectors)
    wanted = np.concatenate([targets, targets / n_sectors])
    split = _Split.of(fitted, rates, scales, threshold, wanted)
    levels = np.full((n_sectors, wanted.size), np.nan)
    for k in np.flatnonzero(n_storms >= MIN_SAMPLES).tolist():
        found = return_levels(fitted, split.whole_at(k, wanted))[0]
        # A fit to block maxima can imply more storms at the threshold than the sector ever had.
        reached = wanted <= min(rates[k], split.parts[k, -1])
        levels[k] = np.where(reached & (found >= threshold), found, np.nan)

    values, equal_risk = np.split(levels, 2, axis=1)
    notes = tuple(_note(count, years[np.isnan(row)]) for count, row in zip(n_storms, values, strict=True))
    findings = _direction_findings(peaks, known)
    observed = float(fitted.sample.years_observed[0])
    findings += _peak_findings(peaks[known], sector, centres, split, observed)
    if seas is not None:
        highest = _highest_by_sector(*seas, n_sectors)
        findings += _turning_findings(highest, peaks[known], sector, centres, split, observed)
    return Sectors(centres, n_storms, values, equal_risk, notes, tuple(findings))


def _check_arguments(peaks: Floats, directions: Floats, weights: Floats, fitted: Fit, n_sectors: int) -> None:
    if peaks.ndim != 1 or not peaks.shape == directions.shape == weights.shape:
        raise ValueError("peaks, directions and weights must be series of one length")
    if not (np.isfinite(peaks) & np.isfinite(weights) & (weights > 0)).all():
        raise ValueError("peaks must be finite, and weights finite and above 0")
    if fitted.sample.n_cells != 1:
        raise ValueError(f"sectors need the fit of one cell, not of {fitted.sample.n_cells}")
    if not isinstance(n_sectors, int | np.integer) or not 1 <= n_sectors <= 36:
        raise ValueError(f"n_sectors is a whole number from 1 to 36, not {n_sectors}")


def _refusal(fitted: Fit, known: Bools) -> str:
    if not fitted.ok[0]:
        return "the all-direction fit failed"
    if known.size == 0:
        return "no storm lies above the threshold"
    if 2 * known.sum() < known.size:
        return f"only {known.sum()} of {known.size} storms have a direction"
    return ""


def _scales(excess: Floats, weights: Floats, sector: Ints, n_sectors: int) -> Floats:
    """Each sector's mean excess, drawn towards the common one."""
    total = np.bincount(sector, weights, n_sectors)
    # What one storm weighs in each sector, so that uneven weights count as the fewer storms they are worth.
    unit = np.divide(np.bincount(sector, weights**2, n_sectors), total, np.ones(n_sectors), where=total > 0)
    prior, common = _PRIOR_STORMS * unit, np.average(excess, weights=weights)
    return np.asarray((np.bincount(sector, weights * excess, n_sectors) + prior * common) / (total + prior))


@dataclass(frozen=True)
class _Split:
    """Yearly intensities of exceedance, on a grid of falling levels."""

    levels: Floats
    whole: Floats
    parts: Floats  # (sector, level), which add up to the whole

    @classmethod
    def of(cls, fitted: Fit, rates: Floats, scales: Floats, threshold: float, targets: Floats) -> "_Split":
        whole = np.exp(np.arange(np.log(targets.min() / _REACH), np.log(_COMMONEST), _STEP))
        levels = fitted.levels(whole)[0]
        middles = np.append(levels[0], (levels[1:] + levels[:-1]) / 2)
        with np.errstate(divide="ignore"):
            log_density = (
                np.log(rates / scales)[:, None] - np.maximum(middles - threshold, 0) / scales[:, None]
            )
        return cls(levels, whole, np.cumsum(softmax(log_density, axis=0) * np.diff(whole, prepend=0), axis=1))

    def whole_at(self, sector: int, targets: Floats) -> Floats:
        """The all-direction intensity at the levels where the sector's meets the targets."""
        part = np.log(np.maximum(self.parts[sector], 1e-300))
        return np.maximum(np.exp(np.interp(np.log(targets), part, np.log(self.whole))), targets)

    def part_above(self, sector: int, level: float) -> float:
        return float(np.interp(-level, -self.levels, self.parts[sector]))


def _note(n_storms: int, missing_years: Floats) -> str:
    if n_storms < MIN_SAMPLES:
        return f"too few storms ({n_storms}; a sector needs {MIN_SAMPLES})"
    if missing_years.size:
        return f"under the storm threshold up to the {missing_years.max():g}-year value"
    return ""


def _direction_findings(peaks: Floats, known: Bools) -> list[Finding]:
    if known.all():
        return []
    message = (
        f"{(~known).sum()} of {known.size} storms have no direction, and are shared out like the others."
    )
    highest = np.argsort(-peaks)[:_HIGHEST_STORMS]
    if (unplaced := highest[~known[highest]]).size:
        message += (
            f" One peaks at {peaks[unplaced[0]]:.3g}, among the highest, so its true sector may run low."
        )
    return [Finding("storms_without_direction", "caution", message)]


def _peak_findings(
    peaks: Floats, sector: Ints, centres: Floats, split: _Split, years: float
) -> list[Finding]:
    """Of sectors that have seen more than their values suggest."""
    findings = []
    among_highest = np.sort(peaks)[-_HIGHEST_STORMS:][0]
    for k in np.unique(sector).tolist():
        own = peaks[sector == k]
        if own.size < MIN_SAMPLES and own.max() >= among_highest:
            findings.append(
                Finding(
                    "sparse_severe_sector",
                    "caution",
                    f"The sector at {centres[k]:g} degrees has too few storms for a value, but is not calm: "
                    f"one peaks at {own.max():.3g}, among the highest. Use the all-direction value there.",
                )
            )
        elif own.size >= MIN_SAMPLES and years * split.part_above(k, own.max()) < _UNLIKELY:
            findings.append(
                Finding(
                    "sector_peak_unlikely",
                    "caution",
                    f"The sector at {centres[k]:g} degrees had a peak of {own.max():.3g}, which its model "
                    f"gives a chance of under {100 * _UNLIKELY:g} % in such a record. "
                    "Its values may run low.",
                )
            )
    return findings


def _highest_by_sector(values: ArrayLike, directions: ArrayLike, n_sectors: int) -> Floats:
    values, directions = np.asarray(values, dtype=np.float64), np.asarray(directions, dtype=np.float64)
    if values.ndim != 1 or values.shape != directions.shape:
        raise ValueError("seas must be two series of one length: values and directions")
    known = np.isfinite(values) & (np.abs(directions) <= 360)
    highest = np.zeros(n_sectors)
    np.maximum.at(highest, sector_of(directions[known], n_sectors), values[known])
    return highest


def _turning_findings(
    highest: Floats, peaks: Floats, sector: Ints, centres: Floats, split: _Split, years: float
) -> list[Finding]:
    """A storm counts where it peaks, yet its seas turn through other sectors."""
    among_highest = np.sort(peaks)[-_HIGHEST_STORMS:][0]
    passed = []
    for k, level in enumerate(highest.tolist()):
        own = peaks[sector == k]
        if own.size >= MIN_SAMPLES:
            telling = _RECORDS_IN_A_RETURN_PERIOD * years * split.part_above(k, level) < 1
        else:
            telling = level >= among_highest > own.max(initial=0)
        if telling and level > own.max(initial=0) * (1 + 1e-6):  # peaks may be in single precision
            passed.append(f"{level:.3g} at {centres[k]:g} degrees")
    if not passed:
        return []
    return [
        Finding(
            "storms_cross_sectors",
            "caution",
            f"Storms that peak in other sectors brought seas of {', '.join(passed)}, more than the storms "
            "that peak there suggest. Use a neighbouring sector's value or the all-direction value there.",
        )
    ]
