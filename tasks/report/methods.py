"""The methods and their limits in words, from the configuration that was really used."""

from collections.abc import Mapping
from typing import Any

from evcore.classical.estimators import choices_in_words
from evcore.extremes.distributions import family_of
from tasks.configuration import MethodSettings
from tasks.configuration.section import MONTH_NAMES
from tasks.report.page import Table

Settings = Mapping[str, Any]

_SEASONS = {"none": "", "monthly": ", each calendar month apart", "harmonic": ", with a smooth yearly cycle"}
_ESTIMATORS = {
    "mle": "Maximum likelihood",
    "lmoments": "L-moments",
    "moments": "Moments",
    "least-squares": "Least squares on probability paper",
    "percentiles": "Matched percentiles",
    "grouped-percentiles": "Matched groups of percentiles",
    "goda": "Goda's method",
    "bayes": "The posterior median, over Weibull, bounded and two-population tails",
}
_INTERVALS = {
    "profile": "profile likelihood",
    "delta": "the delta method",
    "bootstrap": "a bootstrap of years",
    "auto": "the delta method where the likelihood is regular, and else a bootstrap of years",
}


def percent(settings: Settings) -> str:
    """The confidence of the intervals."""
    return f"{100 * settings['confidence']:g}\N{NO-BREAK SPACE}%"


def method_in_brief(method: Settings) -> str:
    sample = {"storms": "storm peaks", "all": "all values"}.get(
        method["sample"], f"{method['sample']} maxima"
    )
    if method["largest"] > 1:
        sample = f"each year's {method['largest']} largest storms"
    text = f"{family_of(method['distribution']).title} fit to {sample}{_SEASONS[method['seasonality']]}"
    if method["trend"] != "none":
        year = f"{method['trend_year']:g}" if "trend_year" in method else "the record's last year"
        text += f", with a linear trend, for the climate of {year}"
    return text


def methods_table(settings: Settings, units: str) -> Table:
    rows = [
        [method["name"], f"{method_in_brief(method)}. {_sample(method, units)}", _estimation(method)]
        for method in settings["methods"]
    ]
    return Table("Methods", ["Name", "Model and sample", "Estimation"], rows, "the configuration", labels=3)


def _sample(method: Settings, units: str) -> str:
    if method["sample"] == "all":
        index = method["extremal_index"]
        return f"The extremal index is {'that of the storms' if index == 'auto' else f'{index:g}'}."
    if method["sample"] != "storms":
        month = method["year_start_month"]
        start = f" Years start in {MONTH_NAMES[month - 1]}." if month != 1 else ""
        if method["incomplete"] == "weighted":
            return f"Incomplete blocks are weighted by their coverage.{start}"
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
    text = str(_ESTIMATORS.get(method["estimator"], method["estimator"]))
    if method["distribution"] == "bayes":
        return f"{text}. Credible intervals, which include the doubt about the tail."
    if method["distribution"] in ("gev", "gpd"):
        text += ", with the shape kept within {:g} and {:g}".format(*method["shape_bounds"])
        if prior := method.get("shape_prior"):
            text += f" and a normal prior on it (mean {prior['mean']:g}, sd {prior['sd']:g})"
        if radius := method.get("shape_radius_km"):
            text += f". In a regional run, cells within {radius:g} km share the shape"
    chosen = MethodSettings.model_validate(method).method
    choices = choices_in_words(chosen.model, chosen.sample)
    choices += [f"Corrected for {chosen.missing_storms} missing storms"] * bool(chosen.missing_storms)
    choices += ["Outliers are removed"] * (chosen.outliers == "remove")
    interval = _INTERVALS[chosen.model.resolve_interval(chosen.interval, chosen.sample)]
    return ". ".join([text, *choices, f"Intervals by {interval}."])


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
        f"The {percent(settings)} intervals do not allow for a bias that was not corrected. Only a Bayesian "
        "method's allow for another kind of tail than the one fitted.",
        "A fitted trend is a straight line in the location alone. Other methods take the climate as steady."
        if any(method["trend"] != "none" for method in settings["methods"])
        else "The climate is taken as steady: no trend is fitted, and none is projected.",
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
