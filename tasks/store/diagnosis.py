"""The findings that follow from results, for a grid, a site and a fit alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats
from evcore.core.findings import Finding, Severity
from evcore.core.results import DOUBTFUL, NO_FIT
from evcore.core.status import MEANINGS, Status, flag_codes, has
from evcore.core.wording import counted, listed
from evcore.extremes.bayesian.posterior import LIKELY
from evcore.extremes.goodness_of_fit import (
    FALSE_DISCOVERY_RATE,
    IMPLAUSIBLE_LEVEL,
    adjusted_p_values,
    is_sound,
    sound_spread,
)
from evcore.extremes.sampling.histogram import LEAST_SPAN

OF_THE_CHECKS = Status.SPIKES | Status.DAMAGED_RECORD  # whose findings say more than the bit can

_SEASONAL_BIAS = 0.02  # of a mean, from which gaps that favour some seasons are spoken of
_LEAST_POWER_COVERAGE = 0.9
_CLEAR_PROBABILITY = 0.9
_CHANCE_SHARE = 0.02  # of the cells of an ordinary sea, that may fail a test together
_STATUS_SEVERITY: dict[Status, Severity] = {
    Status.NO_DATA: "note",
    Status.TOO_FEW_SAMPLES: "caution",
    Status.NOT_CONVERGED: "caution",
    Status.SHAPE_AT_BOUND: "caution",
    Status.POOR_FIT: "caution",  # chance alone sets it in 1 % of cells
    Status.SHORT_RECORD: "caution",
    Status.MISSING_SEASON: "serious",
    Status.UNEVEN_SEASONS: "caution",
    Status.HIGH_BLOCK_DROPPED: "caution",
    Status.NO_INTERVAL: "caution",
    Status.CONSTANT_VALUES: "caution",
    Status.IMPLAUSIBLE_VALUES: "caution",
    Status.BELOW_THRESHOLD: "note",
    Status.DOUBTFUL_CORRECTION: "serious",
    Status.SHAPE_NOT_SHARED: "note",
    Status.SHARED_SHAPE_REJECTED: "caution",
    Status.OUTSIDE_SUPPORT: "serious",
    Status.OUTLIERS_REMOVED: "caution",
    Status.TREND_EXTRAPOLATED: "caution",
    Status.SPIKES: "serious",
    Status.DAMAGED_RECORD: "serious",
}
_ADVICE = {
    Status.MISSING_SEASON: " The values are too low if those months are rough: add data for them.",
    Status.DOUBTFUL_CORRECTION: " Settle those buoys' findings, or take them out of the configuration.",
    Status.OUTSIDE_SUPPORT: " Check those values, or choose another estimator.",
}


class Leading(NamedTuple):
    method: str
    return_period: float


def headline_of(results: xr.Dataset, order: Sequence[str], return_period: float) -> Leading | None:
    """The first method in this order that has a value in any cell, at the longest period if not at this."""
    values, periods = results["return_value"], results["return_period"].values.tolist()
    choices = (
        Leading(method, period)
        for period in (return_period, *reversed(periods))
        for method in order
        if method in results.indexes["method"]
    )
    return next((each for each in choices if np.isfinite(values.sel(each._asdict()).values).any()), None)


class NamedStorms(NamedTuple):
    """In words, where a cell's series is at hand."""

    highest: str = ""
    rare: str = ""  # those of a second population


@dataclass(frozen=True, eq=False)
class _Outcome:
    """The results at the headline's return period. A site or a fit is a grid of one cell."""

    results: xr.Dataset
    methods: list[str]
    return_period: float
    headline: int
    wanted: int  # as the headline, if it had a value
    storms: NamedStorms

    def __getitem__(self, name: str) -> NDArray[Any]:
        """As (method, cell); NaN where no method has it."""
        if name not in self.results:
            return np.full((len(self.methods), self.results["years_observed"].size), np.nan)
        return self.results[name].values.reshape(len(self.methods), -1)

    @cached_property
    def n_cells(self) -> int:
        """With data."""
        return int((~has(self["status"], Status.NO_DATA)).any(axis=0).sum())

    def count(self, cells: Bools) -> int | None:
        return int(cells.sum()) if cells.size > 1 else None

    def share(self, cells: Bools) -> str:
        return f" in {cells.sum():,} of {counted(self.n_cells, 'cell')}" if self.n_cells > 1 else ""


def diagnose(
    results: xr.Dataset, order: Sequence[str], return_period: float, storms: NamedStorms | None = None
) -> list[Finding]:
    """The headline's first. `order` and `return_period` are those that it is chosen by."""
    of_climate = list(_climate(results)) if "mean" in results else []
    if "return_value" not in results:
        return of_climate
    methods = results["method"].values.tolist()
    used, period = headline_of(results, order, return_period) or (order[0], return_period)
    at_period = results.sel(return_period=period)
    outcome = _Outcome(
        at_period, methods, period, methods.index(used), methods.index(order[0]), storms or NamedStorms()
    )
    return [finding for test in _TESTS for finding in test(outcome)] + of_climate


def status_finding(bit: Status, message: str, **where: Any) -> Finding:
    (code,) = flag_codes(bit)
    return Finding(code, _STATUS_SEVERITY[bit], message + _ADVICE.get(bit, ""), status=bit, **where)


def _beyond_chance(failed: Bools, tested: Floats) -> bool:
    return bool(failed.sum() > _CHANCE_SHARE * np.isfinite(tested).sum())


def _replaced_headline(outcome: _Outcome) -> Iterator[Finding]:
    wanted, used = outcome.methods[outcome.wanted], outcome.methods[outcome.headline]
    if used != wanted:
        message = f"{wanted} has no value, so {used} is the headline."
        yield Finding("headline_replaced", "caution", message, methods=(wanted, used))


def _second_population(outcome: _Outcome) -> Iterator[Finding]:
    """Whichever method sees it, for it bears most on a headline that cannot."""
    by_method = outcome["second_population_probability"]
    probability = np.fmax.reduce(by_method, axis=0)
    if not (likely := probability > LIKELY).any():
        return
    highest, name = np.nanmax(probability), outcome.methods[outcome.headline]
    if outcome.n_cells > 1:
        how_likely = f"is likely{outcome.share(likely)}: see second_population_probability"
    else:
        how_likely = f"has a probability of {100 * highest:.0f} %"
        how_likely += f": {outcome.storms.rare}" if outcome.storms.rare else ""
    allows = np.isfinite(by_method[outcome.headline]).any()
    allowance = "allows for it, but from few storms" if allows else "does not allow for it, and runs low"
    yield Finding(
        "second_population",
        "serious" if _beyond_chance(likely, probability) and highest > _CLEAR_PROBABILITY else "caution",
        f"A second, rarer population of storms, such as tropical cyclones, {how_likely}. "
        f"{name} {allowance}: a design there calls for a cyclone study.",
        cells=outcome.count(likely),
    )


def _bounded_tail(outcome: _Outcome) -> Iterator[Finding]:
    for name, probability in zip(outcome.methods, outcome["bounded_tail_probability"], strict=True):
        if _beyond_chance(bounded := probability > _CLEAR_PROBABILITY, probability):
            yield Finding(
                "bounded_tail",
                "caution",
                f"{name}: the storms press against a limit{outcome.share(bounded)}, as in shallow water. "
                "If the limit is a sensor's or a file's, the values are too low.",
                methods=(name,),
                cells=outcome.count(bounded),
            )


def _highest_storms(outcome: _Outcome) -> Iterator[Finding]:
    name, p_values = outcome.methods[outcome.headline], outcome["highest_storms_p_value"][outcome.headline]
    failed = p_values < IMPLAUSIBLE_LEVEL
    # Among many cells some fail by chance, so it takes more of them, or one beyond doubt.
    if _beyond_chance(failed, p_values) or (
        failed.any() and (adjusted_p_values(p_values) < IMPLAUSIBLE_LEVEL).any()
    ):
        which = f", up to {outcome.storms.highest}," if outcome.storms.highest else ""
        where = "" if which else ": see highest_storms_p_value and highest_storm_time"
        yield Finding(
            "highest_storms_implausible",
            "serious",
            f"{name}: the record's highest storms{which} are implausible under the fit"
            f"{outcome.share(failed)}, so its values may be too low. Check those storms{where}.",
            methods=(name,),
            cells=outcome.count(failed),
        )


def _disagreement(outcome: _Outcome) -> Iterator[Finding]:
    values, names = outcome["return_value"], outcome.methods
    sound = is_sound(values, outcome["status"], outcome["highest_storms_p_value"])
    width = (outcome["return_value_upper"] - outcome["return_value_lower"])[outcome.headline]
    if not (apart := sound_spread(values, sound) > width).any():
        return
    farthest: tuple[str, ...] = ()
    if outcome.n_cells > 1:
        how = f"{outcome.share(apart)}. Compare them"
    else:
        kept = np.where(sound, values, np.nan)[:, apart.argmax()]
        low, high = int(np.nanargmin(kept)), int(np.nanargmax(kept))
        farthest = names[low], names[high]
        how = f": from {kept[low]:.3g} by {names[low]} to {kept[high]:.3g} by {names[high]}. "
        how += "Compare their return levels"
    yield Finding(
        "methods_disagree",
        "serious",
        f"The sound methods' {outcome.return_period:g}-year values differ by more than the interval of "
        f"{names[outcome.headline]}{how} before relying on it.",
        bears_on="every_method",
        methods=farthest,
        cells=outcome.count(apart),
    )


def _status(outcome: _Outcome) -> Iterator[Finding]:
    status = outcome["status"]
    is_land = has(status, Status.NO_DATA) & (status.shape[1] > 1)
    for bit in ~OF_THE_CHECKS:
        flagged = has(status, bit) & ~is_land
        counts = {name: n for name, n in zip(outcome.methods, flagged.sum(axis=1), strict=True) if n}
        if not counts:
            continue
        *others, last = (f"{n:,}" for n in counts.values())
        numbers = f"{', '.join(others)} and {last}" if set(others) - {last} else last
        share = f" in {numbers} of {outcome.n_cells:,} cells" * (outcome.n_cells > 1)
        if " and " in numbers:
            subject = ", ".join(counts)
        else:
            subject = "All methods" if len(counts) == len(status) > 1 else listed(counts)
        message = f"{subject}: {MEANINGS[bit]}{share}."
        yield status_finding(bit, message, methods=tuple(counts), cells=outcome.count(flagged.any(axis=0)))


def _choice_of_method(outcome: _Outcome) -> Iterator[Finding]:
    for name, rates in zip(outcome.methods, outcome["trend_q_value"], strict=True):
        if (by_chance := rates > FALSE_DISCOVERY_RATE).any():
            yield Finding(
                "trend_not_significant",
                "caution",
                f"{name}: the trend is not significant{outcome.share(by_chance)}, but the values follow it.",
                methods=(name,),
                cells=outcome.count(by_chance),
            )
    with_value = np.isfinite(outcome["return_value"])
    if names := tuple(compress(outcome.methods, (with_value & (outcome["bootstrapped"] > 0)).any(axis=1))):
        message = (
            f"{listed(names)}: the bootstrap's intervals run narrow: on 40 years, those of 95 % often hold "
            "only 80 to 90 %."
        )
        yield Finding("narrow_interval", "caution", message, methods=names)
    if names := tuple(compress(outcome.methods, (with_value & (outcome["extremal_index"] > 0)).any(axis=1))):
        message = (
            f"{listed(names)}: a fit to all values follows the calm ones, and often misses the storms. "
            "Go by a method on storms or maxima."
        )
        yield Finding("fit_to_all_values", "serious", message, methods=names)


def _joint_model(outcome: _Outcome) -> Iterator[Finding]:
    """The leading one of a grid's."""
    if "contour_status" not in outcome.results:
        return
    leading = outcome.results["contour_status"].isel(contour_model=0)
    status = leading.values.ravel()[np.isfinite(outcome["return_value"][outcome.headline])]
    model = (str(leading["contour_model"].item()),)
    if cells := int((status == NO_FIT).sum()):
        message = f"The joint model could not be fitted in {counted(cells, 'cell')}: see contour_status."
        yield Finding("fit_failed", "caution", message, methods=model, cells=cells, bears_on="other_results")
    if cells := int((status == DOUBTFUL).sum()):
        message = (
            f"The joint model fits poorly, or rests on little, in {counted(cells, 'cell')}: "
            "see contour_status."
        )
        yield Finding("doubtful_joint_fit", "caution", message, methods=model, cells=cells)


_TESTS = (
    _replaced_headline,
    _second_population,
    _bounded_tail,
    _highest_storms,
    _disagreement,
    _status,
    _choice_of_method,
    _joint_model,
)


def _climate(results: xr.Dataset) -> Iterator[Finding]:
    if "return_value" not in results:
        yield from _climate_alone(results)
    bias = results["seasonal_bias"].values.ravel()
    if cells := int((np.abs(bias) > _SEASONAL_BIAS).sum()):
        most = f"by {bias[np.nanargmax(np.abs(bias))]:+.0%}. Go by the monthly means"
        where = f"by over {_SEASONAL_BIAS:.0%} in {counted(cells, 'cell')}, at most " * (bias.size > 1)
        message = f"Some seasons were observed more than others, which moves the mean {where}{most}."
        yield Finding(
            "seasonal_bias", "caution", message, cells=cells if where else None, bears_on="other_results"
        )
    if "percentile_value" in results:
        untold = results["mean"].notnull() & results["percentile_value"].isel(percentile=0).isnull()
        if cells := int(untold.values.sum()):
            message = (
                f"In {counted(cells, 'cell')}, the upper half of the values spans under {LEAST_SPAN:g}, so "
                "percentiles and shares of time cannot be told. Give the variable in smaller units."
            )
            yield Finding("values_too_small", "caution", message, cells=cells)
    if "power_coverage" in results and (
        cells := int((results["power_coverage"].values < _LEAST_POWER_COVERAGE).sum())
    ):
        message = (
            f"In {counted(cells, 'cell')}, over {1 - _LEAST_POWER_COVERAGE:.0%} of the sea states lack a "
            "period or a depth, and wave power is that of the others."
        )
        yield Finding("incomplete_sea_states", "caution", message, cells=cells, bears_on="other_results")


def _climate_alone(results: xr.Dataset) -> Iterator[Finding]:
    """Of the best-observed cell. Where there are fits, they say so themselves."""
    years = results["years_observed"].values.max()
    message = "There are no return values: the configuration asks for the climate alone."
    message += f" A record of {years:.2g} years would be too short for them." if years < 2 else ""
    yield Finding("climate_only", "note", message)
    if unseen := np.isnan(results["monthly_mean"].values).sum(axis=0).min():
        message = (
            f"The climate holds only for the times observed: {unseen} of the 12 months have no data. "
            "Add data for them, or go by the monthly figures."
        )
        yield Finding("missing_season", "serious", message)
