"""Sea states from the weather: Hs is the larger of a bounded background and the passing storms."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from tasks.synthetic.geography import HEIGHT_KM, WIDTH_KM, Places
from tasks.synthetic.storms import Storm, cross_track_share
from tasks.synthetic.weather import Weather, patterns

Field = NDArray[np.float32]

VARIABLES = {
    "hs": {"standard_name": "sea_surface_wave_significant_height", "units": "m"},
    "period": {
        "standard_name": "sea_surface_wave_period_at_variance_spectral_density_maximum",
        "units": "s",
    },
    "direction": {"standard_name": "sea_surface_wave_from_direction", "units": "degree"},
}

_CALM_M, _CALM_SEASON, _CALM_SPREAD = 1.95, 0.3, 1.05
BACKGROUND_CEILING_M = _CALM_M * (1 + _CALM_SEASON) * math.exp(_CALM_SPREAD)

_PREVAILING_DEGREES = 265
_VEER_DEGREES = 70
_HALF_DIAGONAL_KM = math.hypot(WIDTH_KM, HEIGHT_KM) / 2


def check_variables(variables: Sequence[str]) -> None:
    if not variables or not set(variables) <= set(VARIABLES):
        raise ValueError(f"variables must be a list of some of {list(VARIABLES)}, not {variables!r}")


def sea_states(
    weather: Weather, places: Places, variables: Sequence[str], steps: slice = slice(None)
) -> dict[str, Field]:
    """The variables as (steps, places). Land has values too: masking is left to the caller."""
    shapes = patterns(places)
    # Nearly lognormal, with a ceiling so rarely approached that the histogram shows no edge.
    hs = np.exp(_CALM_SPREAD * np.tanh(0.35 * weather.height_noise[steps] @ shapes))
    hs *= _CALM_M * (1 + _CALM_SEASON * weather.winter[steps, None])

    # Directions are averaged by energy as plain numbers, and only wrapped at the end.
    with_direction = "direction" in variables
    if with_direction:
        energy = hs * hs
        moment = energy * (_PREVAILING_DEGREES + 45 * weather.direction_noise[steps] @ shapes)
    for storm, during, height, age in _footprints(weather, places, steps):
        np.maximum(hs[during], height, out=hs[during])
        if with_direction:
            height *= height
            energy[during] += height
            age *= _VEER_DEGREES
            age += 270 - math.degrees(storm.heading)
            age *= height
            moment[during] += age
    hs *= places.exposure.astype(np.float32)

    fields = {"hs": hs}
    if "period" in variables:
        fields["period"] = _peak_period(hs, weather.period_noise[steps] @ shapes)
    if with_direction:
        moment /= energy
        fields["direction"] = moment - 360 * np.floor(moment / 360)
    return {name: fields[name] for name in variables}


def _footprints(
    weather: Weather, places: Places, steps: slice
) -> Iterator[tuple[Storm, slice, Field, Field]]:
    """Each storm with the steps it lasts, its open-water Hs, and its age from -1 over 0 (the peak) to 1."""
    hours = weather.hours[steps, None]
    origin = int(hours[0, 0])
    unsteadiness = weather.unsteadiness[steps, None]
    # Holding the peak for one whole step makes every place record it, so the truth is the same at any step.
    hold = weather.step_hours / 2
    for storm in weather.storms:
        passage = storm.hour - origin
        margin = _HALF_DIAGONAL_KM / storm.speed_kmh + hold
        first = max(math.ceil((passage - margin - storm.rise_hours) / weather.step_hours), 0)
        stop = min(math.ceil((passage + margin + storm.fall_hours) / weather.step_hours), len(hours))
        if first >= stop:
            continue
        cos, sin = math.cos(storm.heading), math.sin(storm.heading)
        share = cross_track_share((places.north * cos - places.east * sin - storm.offset_km) / storm.reach_km)
        if not share.any():
            continue
        during = slice(first, stop)
        delay = (places.east * cos + places.north * sin) / storm.speed_kmh
        lag = np.subtract(hours[during] - storm.hour, delay, dtype=np.float32)
        age = np.maximum(lag - hold, 0)
        age *= unsteadiness[during] / storm.fall_hours
        lag += hold
        np.minimum(lag, 0, out=lag)
        lag *= unsteadiness[during] / storm.rise_hours
        age += lag
        yield storm, during, _rise_and_fall(age) * (storm.strength_m * share), age


def _rise_and_fall(age: Field) -> Field:
    """A pointed bell: 1 at age 0, and 0 beyond -1 and 1."""
    squared = age * age
    bell = np.maximum(1 - squared, 0)
    squared *= 5
    squared += 1
    bell /= squared
    return bell


def _peak_period(hs: Field, noise: Field) -> Field:
    """Lognormal given Hs, in the form of the `omae2020` model, but never steeper than 1 in 25."""
    root = np.sqrt(hs)
    noise *= 0.02 + 0.22 / (1 + 0.4 * hs)
    return np.asarray(np.maximum((4.5 + 3.4 * root) * np.exp(noise), 4.05 * root))


def as_modelled(hs: Field, places: Places) -> Field:
    """Too low over the whole region, as real hindcasts are: by about 8 % in a calm sea and 20 % at 13 m.

    The east loses more of its storms, and a broad swing of 3 % lies across the rest.
    """
    swing = np.float32(0.03) * np.sin((places.north + places.east / 2) / np.float32(330))
    damping = np.float32(0.012) * (1 + np.float32(0.4 / WIDTH_KM) * places.east)
    return np.asarray(np.float32(0.92) * (1 + swing) * hs / (1 + damping * hs))
