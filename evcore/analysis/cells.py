"""One method applied to a batch of cells, from the sample to the tests of its fit."""

from collections.abc import Callable
from dataclasses import replace
from functools import singledispatch

import numpy as np

from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.bias.correction import Correction
from evcore.core.arrays import Floats, Ints
from evcore.core.results import VALUE_AND_LIMITS
from evcore.core.return_periods import ReturnSpec
from evcore.core.status import Status, flag
from evcore.extremes.bayesian.posterior import BayesianFit
from evcore.extremes.compiled.estimators import fit_compiled, trend_test, trend_year
from evcore.extremes.compiled.fitted import CompiledFit
from evcore.extremes.fitted import Fit, return_levels
from evcore.extremes.fitting import fit
from evcore.extremes.goodness_of_fit import POOR_FIT_LEVEL, fit_test, highest_storms_test, shape_test
from evcore.extremes.intervals import ReturnValues, is_bootstrapped, return_values
from evcore.extremes.sampling.peaks_over_threshold import Storms
from evcore.extremes.sampling.sample import Sample, storm_rate
from evcore.extremes.tail_checks import without_outliers

Results = dict[str, Floats | Ints]  # named as in RESULTS, with the cells first
Refit = Callable[[Fit], Fit]  # from a cell's own fit to the one that has its neighbours' part in it
NEIGHBOURING_RATES = np.array([1 / 2, 1 / np.sqrt(2), np.sqrt(2), 2])  # times the cell's own storm rate


def _alone(own: Fit) -> Fit:
    return own


def own_fit(sample: Sample, method: Method) -> Fit:
    return fit(
        without_outliers(sample, method.model) if method.outliers == "remove" else sample, method.model
    )


def of_summary(
    summary: Summary,
    method: Method,
    spec: ReturnSpec,
    cell_keys: Ints,
    refit: Refit = _alone,
    refit_raw: Refit = _alone,
) -> tuple[Results, Fit]:
    """The results that apply to the method, and the fit that gives its values."""
    if method.sample == "storms":
        storms, thresholds = summary.storms(method)
        own = own_fit(summary.storm_sample(method, storms, thresholds), method)
    else:
        own = own_fit(summary.sample(method), method)
    fitted = refit(own)
    results = of_fit(own, fitted, summary.highest_years, method, spec, cell_keys)
    if method.sample == "all":
        results["extremal_index"] = summary.extremal_index(method)
    if method.sample == "storms":
        counted = np.where(np.isnan(thresholds), np.nan, storm_rate(fitted.sample))
        results["threshold"] = summary.correction.apply(thresholds) if summary.correction else thresholds
        results["storm_rate"] = np.where(fitted.ok, fitted.per_year, counted)
        results["separation_hours"] = np.where(
            fitted.sample.years_observed > 0, storms.separation_hours, np.nan
        )
        if not method.model.is_bayesian:
            results["threshold_sensitivity"] = _sensitivity(storms, own, spec)
    if summary.correction is not None:
        raw = return_levels(refit_raw(own_fit(summary.raw.sample(method), method)), spec.intensities)
        results |= _with_correction(results, raw, summary.correction, spec.confidence)
    return results, fitted


def of_fit(
    own: Fit, fitted: Fit, highest_years: Floats, method: Method, spec: ReturnSpec, cell_keys: Ints
) -> Results:
    """The tests judge the cell's `own` fit, for which they are calibrated. The rest is of `fitted`."""
    answer, p_value = values_by_spec(fitted, method, spec, cell_keys), fit_test(own)
    results: Results = {
        "return_value": answer.value,
        "return_value_lower": answer.lower,
        "return_value_upper": answer.upper,
        "status": answer.status | flag(p_value < POOR_FIT_LEVEL, Status.POOR_FIT),
        "n_samples": fitted.sample.counts,
        "fit_p_value": p_value,
        "highest_storms_p_value": highest_storms_test(fitted, highest_years),
    }
    if (bootstrapped := is_bootstrapped(fitted, method.interval)) is not None:
        results["bootstrapped"] = 1.0 * bootstrapped
    return results | _constant_parameters(fitted) | particular_results(fitted, own, spec)


def values_by_spec(
    fitted: Fit, method: Method, spec: ReturnSpec, cell_keys: Ints, month: int | None = None
) -> ReturnValues:
    return return_values(fitted, **vars(spec), interval=method.interval, month=month, cell_keys=cell_keys)


def _with_correction(results: Results, raw: Floats, correction: Correction, confidence: float) -> Results:
    value, lower, upper = (results[name].astype(np.float64) for name in VALUE_AND_LIMITS)
    lowest, highest, error = correction.widen(value, lower, upper, confidence)
    return {
        "return_value_lower": lowest,
        "return_value_upper": highest,
        "return_value_raw": raw,
        "correction": value - raw,
        "correction_standard_error": error,
    }


@singledispatch
def particular_results(fitted: Fit, own: Fit, spec: ReturnSpec) -> Results:
    """Those that only this kind of fit has."""
    return {}


@particular_results.register
def _bayesian_results(fitted: BayesianFit, own: Fit, spec: ReturnSpec) -> Results:
    return {
        "second_population_probability": fitted.second_population_probability,
        "second_population_borrowed": np.where(fitted.ok, fitted.borrowed_share, np.nan),
        "bounded_tail_probability": fitted.bounded_probability,
        "monthly_return_value": fitted.monthly_levels(spec.intensities),
    }


@particular_results.register
def compiled_results(fitted: CompiledFit, own: CompiledFit, spec: ReturnSpec) -> Results:
    results: Results = {"shape_p_value": shape_test(own)[1]}
    if fitted.model.trend != "none":
        steady = replace(fitted.model, trend="none", trend_year=None)
        deviance, p_value = trend_test(fitted, fit_compiled(fitted.sample, steady, order=fitted.order))
        year = np.where(fitted.ok, trend_year(fitted), np.nan)
        results |= {"trend_deviance": deviance, "trend_p_value": p_value, "trend_year": year}
    if fitted.model.seasonality != "none":
        results |= _monthly_results(fitted, spec)
    return results


def _constant_parameters(fitted: Fit) -> Results:
    names = {"none": ["location", "scale", "shape"], "harmonic": ["shape"], "monthly": []}[
        fitted.model.seasonality
    ]
    if fitted.model.seasonality == "harmonic" and fitted.sample.kind == "storms":
        names.append("location")
    results: Results = {}
    if names or fitted.model.trend != "none":
        parameters, errors = fitted.parameters, fitted.standard_errors
        names += [name for name in ("exponent", "trend") if name in parameters]
        results = {name: parameters[name][:, 0] for name in names}
        results |= {
            f"{name}_standard_error": np.where(fitted.ok, errors[name][:, 0], np.nan) for name in names
        }
    return results


def _monthly_results(fitted: CompiledFit, spec: ReturnSpec) -> Results:
    targets = spec.intensities
    levels = [return_levels(fitted, targets, month) for month in range(1, 13)]
    results: Results = {"monthly_return_value": np.stack(levels, axis=2)}
    weights = fitted.design.month_weights
    middle = (np.cumsum(weights, axis=1) >= weights.sum(axis=1, keepdims=True) / 2).argmax(axis=1)
    for name in ("location", "scale", "shape"):
        results[f"monthly_{name}"] = np.where(fitted.months, getattr(fitted, name)[:, middle], np.nan)
    if fitted.model.seasonality == "harmonic":
        results["harmonic_order"] = np.where(fitted.ok, fitted.order, np.nan)
    if fitted.sample.kind == "storms":
        results["monthly_storm_rate"] = np.where(fitted.months, fitted.rate * np.diag(weights), np.nan)
    return results


def _sensitivity(storms: Storms, fitted: Fit, spec: ReturnSpec) -> Floats:
    """The largest change of each return value at the thresholds of half to twice as many storms."""
    targets = spec.intensities
    levels = return_levels(fitted, targets)
    rates = np.where(fitted.ok, storm_rate(fitted.sample), 0)[:, None] * NEIGHBOURING_RATES
    largest = np.full(levels.shape, np.nan)
    for thresholds in storms.thresholds_for(rates).T:
        sample = replace(storms.sample(thresholds), power=fitted.sample.power)
        other = return_levels(fit(sample, fitted.model), targets)
        largest = np.fmax(largest, np.abs(other - levels))
    return largest
