"""One method applied to a batch of cells, from the sample to the tests of its fit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.bias.correction import Correction
from evcore.core.arrays import Floats, Ints
from evcore.core.results import RESULTS
from evcore.core.return_periods import ReturnSpec, intensities
from evcore.core.status import Status, flag
from evcore.diagnostics.goodness_of_fit import POOR_FIT_LEVEL, fit_test, shape_test
from evcore.diagnostics.outliers import without_outliers
from evcore.diagnostics.sanity import highest_storms_test
from evcore.estimation.bayesian.borrowing import Borrowed, borrow, own_evidence
from evcore.estimation.bayesian.fitted import BayesianFit
from evcore.estimation.bayesian.fitting import fit_bayesian
from evcore.estimation.compiled.fitted import CompiledFit
from evcore.estimation.compiled.fitting import fit_compiled
from evcore.estimation.compiled.neighbours import SharedShapes
from evcore.estimation.compiled.shared_shape import own_shapes, share_shape
from evcore.estimation.compiled.trend import trend_test, trend_year
from evcore.estimation.fitted import Fit, return_levels
from evcore.estimation.fitting import fit
from evcore.estimation.model import Model
from evcore.sampling.exposure import storm_rate
from evcore.sampling.sample import Sample
from evcore.sampling.storms import Storms
from evcore.uncertainty.intervals import return_values

Results = dict[str, Floats | Ints]  # named as in RESULTS, with the cells first

NEIGHBOURING_RATES = np.array([1 / 2, 1 / np.sqrt(2), np.sqrt(2), 2])  # times the cell's own storm rate


FromNeighbours = SharedShapes | Borrowed


class Sharing(NamedTuple):
    """What a batch of cells has from its neighbours: shapes, or a second population."""

    final: FromNeighbours
    raw: FromNeighbours  # for the values before any correction


def for_neighbours(sample: Sample, model: Model) -> Floats:
    """What cells give to their neighbours, as (row, cell): evidence of a second population, or shapes."""
    if model.is_bayesian:
        return own_evidence(fit_bayesian(sample, model))
    return own_shapes(sample, model).packed()


def stacked(by_method: Sequence[Results]) -> Results:
    """As (method, cell, ...), with NaN for the methods that have no such result."""
    results: Results = {}
    for name in RESULTS:
        if like := [own[name] for own in by_method if name in own]:
            results[name] = np.stack([own.get(name, np.full(like[0].shape, np.nan)) for own in by_method])
    return results


def fit_method(sample: Sample, method: Method, shared: FromNeighbours | None = None) -> Fit:
    """The fit that gives the method's values."""
    return _sharing(_own_fit(sample, method), method, shared)


def _own_fit(sample: Sample, method: Method) -> Fit:
    return fit(
        without_outliers(sample, method.model) if method.outliers == "remove" else sample, method.model
    )


def _sharing(own: Fit, method: Method, shared: FromNeighbours | None) -> Fit:
    if isinstance(own, BayesianFit) and isinstance(shared, Borrowed):
        return borrow(own, shared)
    if isinstance(own, CompiledFit) and method.shape_radius_km is not None:
        return share_shape(
            own, shared if isinstance(shared, SharedShapes) else SharedShapes.none(own.sample.n_cells)
        )
    return own


def analyse_summary(
    summary: Summary, method: Method, spec: ReturnSpec, cell_keys: Ints, sharing: Sharing | None = None
) -> Results:
    """Results that do not apply to the method are left out. `cell_keys` seed the bootstrap."""
    return analyse_with_fit(summary, method, spec, cell_keys, sharing)[0]


def analyse_with_fit(
    summary: Summary, method: Method, spec: ReturnSpec, cell_keys: Ints, sharing: Sharing | None = None
) -> tuple[Results, Fit]:
    """And the fit that gives the method's values."""
    shared, raw_shared = sharing or (None, None)
    if method.sample != "storms":
        own = _own_fit(summary.sample(method), method)
        fitted = _sharing(own, method, shared)
        results = _analyse(summary, own, fitted, method, spec, cell_keys)
        if method.sample == "all":
            results["extremal_index"] = summary.extremal_index(method)
    else:
        results, fitted = _analyse_storms(summary, method, spec, cell_keys, shared)
    if summary.correction is not None:
        raw = fit_method(summary.raw.sample(method), method, raw_shared)
        raw_values = return_levels(raw, intensities(spec.return_periods, spec.definition))
        results |= _with_correction(results, raw_values, summary.correction, spec.confidence)
    return results, fitted


def _with_correction(results: Results, raw: Floats, correction: Correction, confidence: float) -> Results:
    value, lower, upper = (
        results[f"return_value{end}"].astype(np.float64) for end in ("", "_lower", "_upper")
    )
    lowest, highest, error = correction.widen(value, lower, upper, confidence)
    return {
        "return_value_lower": lowest,
        "return_value_upper": highest,
        "return_value_raw": raw,
        "correction": value - raw,
        "correction_standard_error": error,
    }


def _analyse_storms(
    summary: Summary, method: Method, spec: ReturnSpec, cell_keys: Ints, shared: FromNeighbours | None
) -> tuple[Results, Fit]:
    storms, thresholds = summary.storms(method)
    own = _own_fit(summary.storm_sample(method, storms, thresholds), method)
    fitted = _sharing(own, method, shared)
    results = _analyse(summary, own, fitted, method, spec, cell_keys)
    observed = fitted.sample.years_observed > 0
    counted = np.where(np.isnan(thresholds), np.nan, storm_rate(fitted.sample))
    if not method.model.is_bayesian:
        results["threshold_sensitivity"] = _sensitivity(storms, own, spec)
    return results | {
        "threshold": summary.correction.apply(thresholds) if summary.correction else thresholds,
        "storm_rate": np.where(fitted.ok, fitted.per_year, counted),
        "separation_hours": np.where(observed, storms.separation_hours, np.nan),
    }, fitted


def _analyse(
    summary: Summary, own: Fit, fitted: Fit, method: Method, spec: ReturnSpec, cell_keys: Ints
) -> Results:
    """The tests judge the cell's `own` fit, for which they are calibrated. The rest is of `fitted`."""
    answer = return_values(
        fitted,
        spec.return_periods,
        confidence=spec.confidence,
        interval=method.interval,
        definition=spec.definition,
        resamples=spec.resamples,
        seed=spec.seed,
        cell_keys=cell_keys,
    )
    p_value = fit_test(own)
    results: Results = {
        "return_value": answer.value,
        "return_value_lower": answer.lower,
        "return_value_upper": answer.upper,
        "status": answer.status | flag(p_value < POOR_FIT_LEVEL, Status.POOR_FIT),
        "n_samples": fitted.sample.counts,
        "fit_p_value": p_value,
        "highest_storms_p_value": highest_storms_test(fitted, summary.highest_years),
    }
    if isinstance(fitted, BayesianFit):
        results |= _bayesian_results(fitted, spec)
    if isinstance(own, CompiledFit) and isinstance(fitted, CompiledFit):
        return results | _compiled_results(own, fitted, spec)
    return results | _constant_parameters(fitted)


def _bayesian_results(fitted: BayesianFit, spec: ReturnSpec) -> Results:
    return {
        "second_population_probability": fitted.second_population_probability,
        "second_population_borrowed": np.where(fitted.ok, fitted.borrowed_share, np.nan),
        "bounded_tail_probability": fitted.bounded_probability,
        "monthly_return_value": fitted.monthly_levels(intensities(spec.return_periods, spec.definition)),
    }


def _compiled_results(own: CompiledFit, fitted: CompiledFit, spec: ReturnSpec) -> Results:
    results: Results = {"shape_p_value": shape_test(own)[1]}
    if fitted.model.trend != "none":
        results |= _trend_results(fitted)
    results |= _constant_parameters(fitted)
    if fitted.shared is not None:
        for name, values in [
            ("shape_neighbours", fitted.shared.neighbours),
            ("shape_spread", fitted.shared.spread),
            ("shared_shape_p_value", fitted.shared.p_value),
        ]:
            results[name] = np.where(fitted.ok, values, np.nan)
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


def _trend_results(fitted: CompiledFit) -> Results:
    steady = fit_compiled(
        fitted.sample, replace(fitted.model, trend="none", trend_year=None), order=fitted.order
    )
    year = np.where(fitted.ok, trend_year(fitted), np.nan)
    return {"trend_p_value": trend_test(fitted, steady)[1], "trend_year": year}


def _monthly_results(fitted: CompiledFit, spec: ReturnSpec) -> Results:
    targets = intensities(spec.return_periods, spec.definition)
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
    targets = intensities(spec.return_periods, spec.definition)
    levels = return_levels(fitted, targets)
    rates = np.where(fitted.ok, storm_rate(fitted.sample), 0)[:, None] * NEIGHBOURING_RATES
    largest = np.full(levels.shape, np.nan)
    for thresholds in storms.thresholds_for(rates).T:
        sample = replace(storms.sample(thresholds), power=fitted.sample.power)
        other = return_levels(fit(sample, fitted.model), targets)
        largest = np.fmax(largest, np.abs(other - levels))
    return largest
