"""return_values.nc: every result on the hindcast's own cells, by the CF conventions."""

import math
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from evcore.climate import distribution
from evcore.core.calendars import EPOCH
from evcore.core.quantities import Quantity
from evcore.core.results import RESULTS, VALUE, Result
from evcore.design.associated import PERCENTILES
from tasks.configuration import Config
from tasks.formats.vocabulary.measures import PERIOD
from tasks.formats.writers.cf import add_axes, add_cells, add_field, add_texts, add_values, new_dataset
from tasks.handover.field_names import CONTOUR_POINTS, CONTOUR_STATUS, PERIOD_PERCENTILES, grid_models
from tasks.handover.fields import Fields
from tasks.handover.inputs import Inputs
from tasks.hindcast.catalogue import Hindcast
from tasks.publishing.climate import OF_THE_CLIMATE
from tasks.publishing.design import associated_names

# Results of a cell, and not of a method.
OF_THE_CELL = {
    "years_observed": Result("time with valid data", "julian_year"),
    "method_spread": Result("highest less lowest return value among the methods", VALUE, ("return_period",)),
    "correction_weight": Result("weight of the buoys in the correction, from 0 for none to 1"),
    "buoy_distance": Result("distance to the nearest buoy that is used", "km"),
    "highest_storm": Result("highest value in the record, not corrected", VALUE),
    "highest_storm_time": Result("time of the highest value in the record", EPOCH),
}
_ALONG_CONTOURS = ("contour_model", "contour_return_period", "contour_point")
OF_JOINT_MODELS = {
    "associated_period": Result(
        "period at the peak of a storm with the return value",
        "s",
        ("method", "return_period", "period_percentile"),
    ),
    "contour_status": Result("state of the joint model's fit", dimensions=("contour_model",), integer=True),
    "contour_hs": Result("significant wave height along the contour", "m", _ALONG_CONTOURS),
    "contour_period": Result("period along the contour", "s", _ALONG_CONTOURS),
}
_BY_SECTOR, _PERCENTILE = ("return_period", "sector"), "conditional_percentile"
OF_SECTORS = {
    "sector_return_value": Result("return value of a sector of direction", VALUE, _BY_SECTOR),
    "sector_return_value_lower": Result(
        "lower confidence limit of a sector's return value", VALUE, _BY_SECTOR
    ),
    "sector_return_value_upper": Result(
        "upper confidence limit of a sector's return value", VALUE, _BY_SECTOR
    ),
    "sector_equal_risk_value": Result(
        "value of a sector with its equal share of the risk", VALUE, _BY_SECTOR
    ),
    "storm_direction": Result("direction that most of the highest storms come from", "degree"),
}

_VALUES_AT_ONCE = 4_000_000


def write_netcdf(path: Path, fields: Fields, inputs: Inputs, config: Config, run: Mapping[str, Any]) -> None:
    """A few maps at a time, so that memory stays small. `run` joins the global attributes."""
    hindcast = inputs.hindcast
    with new_dataset(path) as dataset:
        dataset.setncatts({**_description(hindcast, config), **run})
        _write_axes(dataset, config, hindcast, fields)
        if config.contours.grid:
            _write_contour_axes(
                dataset, config, inputs.on_grid[PERIOD].quantity, hindcast.timeline.step_hours
            )
        for name, result in (RESULTS | OF_THE_CELL | OF_THE_CLIMATE | OF_JOINT_MODELS).items():
            if name in fields:
                _write_field(dataset, name, result, fields, hindcast)
        _write_design(dataset, fields, inputs, config)
        if "return_value" in fields:
            dataset["return_value"].setncatts(
                {
                    "long_name": f"return value of {hindcast.quantity.long_name}",
                    "ancillary_variables": "return_value_lower return_value_upper status n_samples",
                }
            )
        if "contour_status" in fields:
            codes = np.arange(len(CONTOUR_STATUS), dtype=np.int8)
            dataset["contour_status"].setncatts(
                {"flag_values": codes, "flag_meanings": " ".join(CONTOUR_STATUS)}
            )
        dataset["highest_storm_time"].calendar = hindcast.timeline.calendar.name


def _description(hindcast: Hindcast, config: Config) -> dict[str, Any]:
    subject = "the climate" if config.climate.only else "return values"
    attributes = {
        "title": f"{config.name}: {subject} of {hindcast.quantity.long_name}",
        "source": f"stormatlas {version('stormatlas')}",
        "variable": hindcast.quantity.key,
        "source_variables": " ".join(hindcast.source_variables),
        "hindcast_release": config.hindcast.release,
        "time_coverage_start": hindcast.timeline.start,
        "time_coverage_end": hindcast.timeline.end,
        "bias_correction": config.bias.model_dump_json() if config.buoys else "none",
        "confidence": config.confidence,
        "return_period_definition": config.return_period_definition,
    }
    return {name: value for name, value in attributes.items() if value}


def _write_axes(dataset: netCDF4.Dataset, config: Config, hindcast: Hindcast, fields: Fields) -> None:
    if config.climate.only:
        add_cells(dataset, hindcast.grid)
    else:
        add_axes(dataset, [method.name for method in config.methods], config.return_periods, hindcast.grid)
        settings = [method.model_dump_json(exclude_none=True) for method in config.methods]
        add_texts(dataset, "method_settings", settings, "settings of the method, as JSON")
    used = {name for field, result in OF_THE_CLIMATE.items() if field in fields for name in result.dimensions}
    for name, values, long_name, units in [
        ("month", np.arange(1, 13, dtype=np.int32), "calendar month", "1"),
        ("year", np.array(hindcast.timeline.years, dtype=np.int32), "calendar year", "1"),
        ("percentile", np.array(distribution.PERCENTILES, dtype=np.float64), "share of the time", "percent"),
        (
            "limit",
            np.array(config.climate.limits_of(hindcast.quantity.key)),
            "limit",
            hindcast.quantity.units or "1",
        ),
    ]:
        if name in used:
            add_values(dataset, name, (name,), values, long_name=long_name, units=units)


def _write_contour_axes(
    dataset: netCDF4.Dataset, config: Config, period: Quantity, step_hours: float
) -> None:
    contours = config.contours
    dataset.setncatts(
        {
            "period_kind": period.key,
            "contour_kind": contours.kind,
            "sea_state_hours": contours.hours(step_hours),
        }
    )
    add_texts(dataset, "contour_model", grid_models(contours), "name of the joint model", "contour_model")
    for name, values, long_name, units in [
        ("contour_return_period", contours.return_periods, "return period of the contour", "julian_year"),
        (
            "contour_point",
            np.arange(CONTOUR_POINTS) * 360 / CONTOUR_POINTS,
            "angle round the contour from its top",
            "degree",
        ),
        ("period_percentile", PERIOD_PERCENTILES, f"percentile of the {period.long_name}", "percent"),
    ]:
        add_values(
            dataset, name, (name,), np.array(values, dtype=np.float64), long_name=long_name, units=units
        )


def _write_design(dataset: netCDF4.Dataset, fields: Fields, inputs: Inputs, config: Config) -> None:
    requested, described = inputs.requested, dict[str, tuple[str, Result]]()
    if requested.n_sectors:
        centres = np.arange(requested.n_sectors) * 360 / requested.n_sectors
        add_values(
            dataset,
            "sector",
            ("sector",),
            centres,
            long_name="middle of the directions that waves come from",
            units="degree",
        )
        described |= {name: (name, result) for name, result in OF_SECTORS.items()}
    if associated := associated_names(inputs):
        percentiles = np.array(PERCENTILES, dtype=np.float64)
        add_values(
            dataset,
            _PERCENTILE,
            (_PERCENTILE,),
            percentiles,
            long_name="percentile at the return value",
            units="percent",
        )
    for field, (name, quantity) in associated.items():
        meaning = f"{quantity.long_name} at the peak of a storm with the return value"
        described[f"conditional_{name}"] = (
            field,
            Result(meaning, quantity.units, ("return_period", _PERCENTILE)),
        )
    for name, (field, result) in described.items():
        _write_field(dataset, name, result, fields, inputs.hindcast, field)
        dataset[name].setncattr("method", config.methods[config.headline_order[0]].name)


def _write_field(
    dataset: netCDF4.Dataset, name: str, result: Result, fields: Fields, hindcast: Hindcast, field: str = ""
) -> None:
    grid, field = hindcast.grid, field or name
    leading = (*(("method",) if name in RESULTS else ()), *result.dimensions)
    dtype = fields.read(field, *[0] * len(leading)).dtype
    attributes, fill = result.attributes(hindcast.quantity.units), None if result.integer else np.nan
    variable = add_field(dataset, name, dtype, leading, grid, attributes, fill)
    apart = next(
        n
        for n in range(len(leading) + 1)
        if n == len(leading) or math.prod(variable.shape[n:]) < _VALUES_AT_ONCE
    )
    for index in np.ndindex(variable.shape[:apart]):
        variable[(*index, ...)] = fields.read(field, *index).reshape(variable.shape[apart:])
