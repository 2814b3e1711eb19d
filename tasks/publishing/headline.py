"""The value that a run leads with."""

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.quantities import WIND_SPEED
from tasks.common.wording import listed
from tasks.configuration import Config
from tasks.handover.fields import Fields
from tasks.hindcast.catalogue import Hindcast
from tasks.runs.caveats import (
    bias_note,
)
from tasks.runs.results import Headline
from tasks.runs.verdict import CLIMATE


def headline_index(fields: Fields, config: Config) -> tuple[int, int]:
    """The headline's method and return period, or the first that has any value."""
    wanted = config.return_periods.index(config.headline_period)
    periods = [wanted, *reversed(range(len(config.return_periods)))]
    methods = [number for number in config.headline_order if number < len(config.methods)]
    choices = ((method, period) for period in periods for method in methods)
    return next(index for index in choices if np.isfinite(fields.read("return_value", *index)).any())


def find_headline(fields: Fields, config: Config, hindcast: Hindcast) -> Headline:
    if config.climate.only:
        return _spanning(fields.read("mean"), fields, hindcast, CLIMATE, 0, "")
    method, period = headline_index(fields, config)
    values, settings = fields.read("return_value", method, period), config.methods[method]
    notes = [bias_note(settings.seasonality, settings.distribution)]
    if settings.trend != "none":
        notes.append(f"The values are for the climate of {fields.trend_year(method):g}.")
    if hindcast.quantity == WIND_SPEED:  # a wind at 100 m is easily taken for one at 10 m
        is_corrected = "correction_weight" in fields and fields.read("correction_weight").any()
        source = "the buoys' measurements" if is_corrected else listed(hindcast.source_variables)
        notes.append(f"The wind has the height and averaging time of {source}.")
    note = " ".join(filter(None, notes))
    return _spanning(values, fields, hindcast, settings.name, config.return_periods[period], note)


def _spanning(
    values: Floats, fields: Fields, hindcast: Hindcast, method: str, period: float, note: str
) -> Headline:
    return Headline(
        method=method,
        return_period=float(period),
        quantity=hindcast.quantity.label,
        units=hindcast.quantity.units,
        lowest=float(np.nanmin(values)),
        highest=float(np.nanmax(values)),
        cells_with_value=int(np.isfinite(values).sum()),
        cells_with_data=int((fields.read("years_observed") > 0).sum()),
        note=note,
    )
