"""The folder maps/: the headline, its periods, and what the buoys did to it."""

from functools import partial
from pathlib import Path

import numpy as np

from evcore.status import Status, has
from tasks.bias.stage import Calibration
from tasks.configuration import Config
from tasks.fitting.contours import PERIOD_PERCENTILES
from tasks.fitting.fields import Fields
from tasks.preflight import Inputs
from tasks.publishing.findings import Headline, headline_index
from tasks.report.maps import draw_map
from tasks.wording import file_name, listed


def write_maps(
    folder: Path,
    fields: Fields,
    inputs: Inputs,
    calibration: Calibration,
    config: Config,
    headline: Headline,
) -> None:
    hindcast = inputs.hindcast
    method, period = headline_index(fields, config)
    shape, years = hindcast.grid.field_shape, hindcast.timeline.years
    latitude, longitude = hindcast.grid.coordinates
    has_data = fields.read("years_observed").reshape(shape) > 0
    status = np.where(has_data, fields.read("status", method).reshape(shape), 0)
    flags = [str(bit.name).lower().replace("_", " ") for bit in Status if has(status, bit).any()]
    release = f", release {config.hindcast.release}" if config.hindcast.release else ""
    subtitle = f"{headline.method}, from {years[0]} to {years[-1]}{release}"
    units = f" ({headline.units})" if headline.units else ""
    which = f"{file_name(headline.method)}_{headline.return_period:g}y"
    buoys = [station.position for station in calibration.network.stations] if calibration.network else []
    draw = partial(draw_map, latitude=latitude, longitude=longitude, buoys=buoys)
    folder.mkdir()
    draw(
        folder / f"return_value_{which}.png",
        fields.read("return_value", method, period).reshape(shape),
        title=f"{config.name}: {headline.title}",
        subtitle=f"{subtitle}, corrected against buoys" if buoys else subtitle,
        label=f"{headline.title}{units}",
        flagged=status != 0,
        flagged_label=f"Flagged: {listed(flags, 3)}",
    )
    for i, percentile in enumerate(PERIOD_PERCENTILES) if inputs.grid_periods else ():
        label = inputs.companions["period"].quantity.label
        draw(
            folder / f"period_{percentile}_{which}.png",
            fields.read("associated_period", method, period, i).reshape(shape),
            title=f"{config.name}: {label} at the {headline.title}",
            subtitle=f"{percentile}th percentile; {subtitle}",
            label=f"{label} (s)",
        )
    if not buoys:
        return
    radius = config.bias.radius_km
    draw(
        folder / f"correction_{which}.png",
        fields.read("correction", method, period).reshape(shape),
        title=f"{config.name}: correction of the {headline.title}",
        subtitle=subtitle,
        label=f"Corrected less raw{units}",
        flagged=has(status, Status.DOUBTFUL_CORRECTION),
        flagged_label="Flagged: doubtful correction",
        signed=True,
    )
    draw(
        folder / "buoy_distance.png",
        np.where(has_data, fields.read("buoy_distance").reshape(shape), np.nan),
        title=f"{config.name}: distance to the nearest buoy",
        subtitle=f"The correction fades from {radius / 2:g} km, and ends at {radius:g} km",
        label="Distance (km)",
    )
