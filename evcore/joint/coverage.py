"""How much time a record covers, and how evenly over the year. A joint fit weighs all sea states alike."""

import numpy as np

from evcore.core.arrays import Bools, Floats, as_floats
from evcore.core.calendars import HOUR, HOURS_A_YEAR, month_of
from evcore.core.findings import Finding
from evcore.core.time_steps import durations, nominal_steps
from evcore.joint.states import WORDS, SeaStates
from evcore.sampling.exposure import MONTH_SEEN

_WHOLE_YEAR = 0.9
_HIGH_SHARE = 0.99
_LARGEST_SHIFT = 0.03


def observed_years(states: SeaStates, chosen: Bools) -> float:
    return float(_years_of_each(states)[chosen].sum())


def _years_of_each(states: SeaStates) -> Floats:
    """By the clock, as `state_hours` need not be the record's step."""
    times, index, repeats = np.unique(states.time, return_inverse=True, return_counts=True)
    return np.asarray((durations(times, nominal_steps(times)) / repeats)[index] / (HOUR * HOURS_A_YEAR))


def season_findings(states: SeaStates, variables: tuple[str, ...]) -> list[Finding]:
    years, words = _years_of_each(states), [WORDS[name] for name in variables]
    whole = np.isfinite(states.columns(variables)).all(axis=0)
    if (covered := years[whole].sum()) < _WHOLE_YEAR:
        return [
            Finding(
                "missing_season",
                "serious",
                f"The fit rests on {covered * HOURS_A_YEAR / 24:.0f} days, which cannot hold all seasons. "
                "Add data.",
            )
        ]
    month = month_of(states.time)
    if unseen := np.count_nonzero(12 * np.bincount(month[whole], years[whole], 12) < MONTH_SEEN):
        return [
            Finding(
                "missing_season",
                "serious",
                f"{unseen} of the 12 months have next to no sea states with {' and '.join(words)}. "
                "The contour holds only for the other months, and is too low if the missing ones are "
                "rough. Add data for them.",
            )
        ]
    values = as_floats(getattr(states, variables[0]))
    values, month = values[np.isfinite(values)], month[np.isfinite(values)]
    plain, even = (
        float(np.quantile(values, _HIGH_SHARE, weights=weights, method="inverted_cdf"))
        for weights in (np.ones(month.size), 1 / np.bincount(month)[month])
    )
    # Months differ in length by a little, which must not count as a step of rounded values.
    step = np.diff(np.unique(values[values >= min(plain, even)])[:2]).sum()
    if abs(plain - even) <= max(_LARGEST_SHIFT * even, 1.5 * step):
        return []
    return [
        Finding(
            "uneven_seasons",
            "caution",
            f"The record covers the seasons unevenly. The {words[0]} exceeded {1 - _HIGH_SHARE:.0%} of the "
            f"time is {plain:.2f} in the fit's data, and {even:.2f} with all months weighed alike: "
            f"the contour is likely too {'low' if plain < even else 'high'}. Fit whole years, or use "
            "the model tail.",
        )
    ]
