"""The methods and their limits in words, from the configuration that was really used."""

import calendar
from collections.abc import Mapping
from typing import Any

from tasks.configuration import MethodSettings
from tasks.report.html.tables import Table

Settings = Mapping[str, Any]

_DISTRIBUTIONS = {"gumbel": "Gumbel", "gev": "GEV", "gpd": "Generalised Pareto", "exponential": "Exponential"}
_SEASONS = {"none": "", "monthly": ", each calendar month apart", "harmonic": ", with a smooth yearly cycle"}
_ESTIMATORS = {"mle": "Maximum likelihood", "lmoments": "L-moments"}
_INTERVALS = {
    "profile": "profile likelihood",
    "delta": "the delta method",
    "bootstrap": "a bootstrap of years",
}


def percent(settings: Settings) -> str:
    """The confidence of the intervals."""
    return f"{100 * settings['confidence']:g}\N{NO-BREAK SPACE}%"


def method_in_brief(method: Settings) -> str:
    sample = "storm peaks" if method["sample"] == "storms" else f"{method['sample']} maxima"
    return f"{_DISTRIBUTIONS[method['distribution']]} fit to {sample}{_SEASONS[method['seasonality']]}"


def methods_table(settings: Settings, units: str) -> Table:
    rows = [
        [method["name"], f"{method_in_brief(method)}. {_sample(method, units)}", _estimation(method)]
        for method in settings["methods"]
    ]
    return Table("Methods", ["Name", "Model and sample", "Estimation"], rows, "the configuration", labels=3)


def _sample(method: Settings, units: str) -> str:
    if method["sample"] != "storms":
        month = method["year_start_month"]
        start = f" Years start in {calendar.month_name[month]}." if month != 1 else ""
        return f"Blocks with under {100 * method['min_coverage']:g} % of their data are left out.{start}"
    hours = method["separation_hours"]
    apart = (
        "The separation is chosen from the data" if hours == "auto" else f"Storms lie over {hours:g} h apart"
    )
    if method["threshold"] == "auto":
        return f"{apart}; the threshold is chosen from the data."
    ((rule, number),) = method["threshold"].items()
    threshold = {
        "storms_per_year": f"is set for {number:g} storms a year",
        "percentile": f"is percentile {number:g}",
        "value": f"is {number:g} {units}".rstrip(),
    }
    return f"{apart}; the threshold {threshold[rule]}."


def _estimation(method: Settings) -> str:
    text = _ESTIMATORS[method["estimator"]]
    if method["distribution"] in ("gev", "gpd"):
        text += ", with the shape kept within {:g} and {:g}".format(*method["shape_bounds"])
        if prior := method.get("shape_prior"):
            text += f" and a normal prior on it (mean {prior['mean']:g}, sd {prior['sd']:g})"
        if radius := method.get("shape_radius_km"):
            text += f". In a regional run, cells within {radius:g} km share the shape"
    chosen = MethodSettings.model_validate(method).method
    return f"{text}. Intervals by {_INTERVALS[chosen.model.resolve_interval(chosen.interval)]}."


def definition(settings: Settings) -> str:
    if settings["return_period_definition"] == "recurrence":
        return "The T-year value is exceeded once in T years on average."
    text = "The T-year value is exceeded in any one year with a chance of 1 in T."
    if min(settings["return_periods"]) < 2:
        text += " The 1-year value is the level exceeded once a year on average."
    return text


def common_limits(settings: Settings, years_observed: float, step_hours: float) -> list[str]:
    longest = max(settings["return_periods"])
    limits = [
        f"The {percent(settings)} intervals hold where the model is true. They do not allow for a wrong "
        "model, or for a bias that was not corrected.",
        "The climate is taken as steady: no trend is fitted, and none is projected.",
        f"The data come at steps of {step_hours:.3g} h. Peaks between the steps are not seen.",
    ]
    if longest > years_observed:
        limits.insert(
            0, f"The {longest:g}-year value is an extrapolation from {years_observed:.1f} years of data."
        )
    if len(settings["methods"]) > 1:
        limits.append(
            "No method is best everywhere. Their spread shows an uncertainty that no interval does."
        )
    return [*limits, "This report claims no compliance with a standard."]
