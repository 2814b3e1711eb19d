"""Whether a site's headline value can be relied on: its kind of tail, and the two sanity checks."""

from collections.abc import Iterator, Sequence

import numpy as np

from evcore.core.findings import Finding
from evcore.core.quantities import spoken
from evcore.diagnostics.sanity import IMPLAUSIBLE_LEVEL, is_sound
from evcore.estimation.bayesian.fitted import LIKELY, BayesianFit
from tasks.common.wording import listed
from tasks.configuration import Settings
from tasks.runs.caveats import CLEAR_PROBABILITY, cyclone_advice
from tasks.site.extremes import Extremes

_NAMED_STORMS = 4


def headline_findings(
    headline: Extremes, extremes: Sequence[Extremes], settings: Settings
) -> Iterator[Finding]:
    wanted = extremes[settings.headline_order[0]]
    if not headline.ok:
        return
    if wanted is not headline:
        message = f"{wanted.name} has no value, so the study follows {headline.name}."
        yield Finding("headline_replaced", "caution", message, methods=(wanted.name, headline.name))
    bayesian = (e for e in (headline, *extremes) if e.ok and isinstance(e.fitted, BayesianFit))
    if each := next(bayesian, None):
        yield from _kind_of_tail(each, headline)
    yield from _sanity(headline, extremes, settings.return_periods.index(settings.headline_period))


def _storm(extremes: Extremes, step: int) -> str:
    record = extremes.record
    day = record.calendar.format(record.times[step])[:10]
    return f"{record.values[step]:.1f} {spoken(record.quantity.units)} on {day}"


def _kind_of_tail(extremes: Extremes, headline: Extremes) -> Iterator[Finding]:
    probability = extremes.results["second_population_probability"]
    if probability > LIKELY:
        storms = listed(
            (_storm(extremes, step) for step in _second_population_steps(extremes)), _NAMED_STORMS
        )
        yield Finding(
            "second_population",
            "serious" if probability > CLEAR_PROBABILITY else "caution",
            f"A second, rarer population of storms, such as tropical cyclones, has a probability of "
            f"{100 * probability:.0f} %: {storms or 'it is seen in the cells round about'}. "
            + cyclone_advice(headline.name, allowed_for=headline.method.model.is_bayesian),
        )
    if (probability := extremes.results["bounded_tail_probability"]) > CLEAR_PROBABILITY:
        yield Finding(
            "bounded_tail",
            "caution",
            f"{extremes.name}: the storms press against a limit, as in shallow water. If the limit is a "
            "sensor's or a file's, the values are too low.",
            methods=(extremes.name,),
        )


def _second_population_steps(extremes: Extremes) -> list[int]:
    """In the record, of the storms that are more likely of it than not, the highest first."""
    fitted, record = extremes.fitted, extremes.record
    assert isinstance(fitted, BayesianFit)
    storms, thresholds = record.summary(extremes.method).storms(extremes.method)
    chances = fitted.second_chances[np.isfinite(storms.sample(thresholds).flat_values)]
    steps = np.searchsorted(record.times, storms.above(thresholds).time[chances > LIKELY])
    return sorted(steps.tolist(), key=lambda step: -record.values[step])


def _sanity(headline: Extremes, extremes: Sequence[Extremes], period: int) -> Iterator[Finding]:
    if headline.results["highest_storms_p_value"] < IMPLAUSIBLE_LEVEL:
        highest = _storm(headline, int(np.nanargmax(headline.record.values)))
        yield Finding(
            "highest_storms_implausible",
            "serious",
            f"{headline.name}: the record's highest storms, up to {highest}, are implausible under the "
            "fit, so its values may be too low. Check those storms.",
            methods=(headline.name,),
        )
    values = {
        each.name: value
        for each in extremes
        for value in [each.results["return_value"][period]]
        if is_sound(value, each.results["status"], each.results["highest_storms_p_value"])
    }
    lower, upper = (headline.results[f"return_value_{end}"][period] for end in ("lower", "upper"))
    if values and max(values.values()) - min(values.values()) > upper - lower:
        low, high = (extreme(values, key=values.__getitem__) for extreme in (min, max))
        yield Finding(
            "methods_disagree",
            "serious",
            f"The sound methods' {headline.spec.return_periods[period]:g}-year values differ by more than "
            f"the interval of {headline.name}: from {values[low]:.3g} by {low} to {values[high]:.3g} by "
            f"{high}. Compare their return levels before relying on it.",
            methods=(low, high),
            bears_on="every_method",
        )
