"""The results of cells as a Dataset: the name, meaning and dimensions of each."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from evcore.core.calendars import EPOCH
from evcore.core.status import Status, flag_codes

VALUE = "value"  # stands for the units of the variable
VALUE_AND_LIMITS = ("return_value", "return_value_lower", "return_value_upper")
CONTOUR_STATUS = ("good", "doubtful", "no_fit")
DOUBTFUL, NO_FIT = 1, 2
POWERS = {"wave_power": ("wave power", "kW m-1"), "wind_power": ("wind power density", "W m-2")}

_STATUS_FLAGS = {
    "standard_name": "status_flag",
    "flag_masks": np.array([int(bit) for bit in Status], np.int32),
    "flag_meanings": " ".join(flag_codes(~Status(0))),
}
_CONTOUR_FLAGS = {
    "flag_values": np.arange(len(CONTOUR_STATUS), dtype=np.int8),
    "flag_meanings": " ".join(CONTOUR_STATUS),
}
_BY_SECTOR = ("return_period", "sector")
_ALONG_CONTOURS = ("contour_model", "contour_return_period", "contour_point")


@dataclass(frozen=True)
class Result:
    long_name: str
    units: str = "1"
    dimensions: tuple[str, ...] = ()  # before the cells
    dtype: str = "f4"  # in a file
    more: Mapping[str, Any] = field(default_factory=dict)  # attributes

    def variable(self, dimensions: tuple[Hashable, ...], values: Any, units: str) -> xr.Variable:
        units = self.units.replace(VALUE, units).strip()
        attributes = {"long_name": self.long_name, **({"units": units} if units else {}), **self.more}
        return xr.Variable(dimensions, values, attributes)


_OF_A_METHOD = {
    "return_value": Result(
        "return value",
        VALUE,
        ("return_period",),
        more={"ancillary_variables": "return_value_lower return_value_upper status n_samples"},
    ),
    "return_value_lower": Result("lower confidence limit of the return value", VALUE, ("return_period",)),
    "return_value_upper": Result("upper confidence limit of the return value", VALUE, ("return_period",)),
    "return_value_raw": Result("return value without the bias correction", VALUE, ("return_period",)),
    "correction": Result("corrected less raw return value", VALUE, ("return_period",)),
    "correction_standard_error": Result("standard error of the correction", VALUE, ("return_period",)),
    "status": Result("what is wrong with the result; 0 for nothing", "", dtype="i4", more=_STATUS_FLAGS),
    "bootstrapped": Result("1 where the interval is the bootstrap's, and else 0"),
    "n_samples": Result("number of maxima or storms in the sample", dtype="i4"),
    "location": Result("location of a model without seasons; for storms, where excesses start", VALUE),
    "scale": Result("scale of a model without seasons", VALUE),
    "shape": Result("shape (xi, above 0 for a heavy tail) of a model with one shape; a Weibull's power"),
    "exponent": Result("exponent of an extended Weibull distribution"),
    "location_standard_error": Result("standard error of the location", VALUE),
    "scale_standard_error": Result("standard error of the scale", VALUE),
    "shape_standard_error": Result("standard error of the shape"),
    "exponent_standard_error": Result("standard error of the exponent"),
    "trend": Result("rise of the location in a year", f"{VALUE} julian_year-1"),
    "trend_standard_error": Result("standard error of the trend", f"{VALUE} julian_year-1"),
    "trend_deviance": Result("deviance of the likelihood-ratio test of no trend"),
    "trend_p_value": Result("p-value of the likelihood-ratio test of no trend"),
    "trend_q_value": Result("false-discovery rate over all cells at which the trend is significant"),
    "trend_year": Result("calendar year whose climate the values and the location are for"),
    "extremal_index": Result("independent storms for each high value, in a sample of all values"),
    "shape_neighbours": Result("number of other cells whose shapes are in the shared one"),
    "shape_spread": Result("standard deviation of the true shapes among the cells that share one"),
    "shared_shape_p_value": Result("p-value of the test that the cell's own shape is the shared one"),
    "fit_p_value": Result("p-value of the Anderson-Darling test of the fit"),
    "highest_storms_p_value": Result("p-value of the record's three highest yearly maxima under the fit"),
    "second_population_probability": Result(
        "probability of a second, rarer population of storms, such as cyclones"
    ),
    "second_population_borrowed": Result("weight of the neighbouring cells' evidence on a second population"),
    "bounded_tail_probability": Result("probability that the tail is bounded, as by depth or fetch"),
    "shape_p_value": Result("p-value of the likelihood-ratio test of a shape of 0"),
    "harmonic_order": Result("highest harmonic of a harmonic model"),
    "monthly_return_value": Result("return value of a calendar month", VALUE, ("return_period", "month")),
    "monthly_location": Result("location of a seasonal model in the middle of the month", VALUE, ("month",)),
    "monthly_scale": Result("scale of a seasonal model in the middle of the month", VALUE, ("month",)),
    "monthly_shape": Result("shape of a seasonal model in the middle of the month", "1", ("month",)),
    "monthly_storm_rate": Result("storms in the calendar month, by a seasonal model", "1", ("month",)),
    "threshold": Result("threshold that storms exceed", VALUE),
    "storm_rate": Result("storms a year", "julian_year-1"),
    "separation_hours": Result("time between exceedances beyond which a new storm starts", "hours"),
    "threshold_sensitivity": Result(
        "largest change of the return value over neighbouring thresholds", VALUE, ("return_period",)
    ),
}

_OF_A_CELL = {
    "years_observed": Result("time with valid data", "julian_year"),
    "method_spread": Result("highest less lowest return value among the methods", VALUE, ("return_period",)),
    "correction_weight": Result("weight of the buoys in the correction, from 0 for none to 1"),
    "buoy_distance": Result("distance to the nearest buoy that is used", "km"),
    "highest_storm": Result("highest value in the record, not corrected", VALUE),
    "highest_storm_time": Result("time of the highest value in the record", EPOCH, dtype="f8"),
}
OF_THE_CLIMATE = {
    "mean": Result("mean over the time observed", VALUE),
    "percentile_value": Result(
        "value that is not exceeded for this share of the time", VALUE, ("percentile",)
    ),
    "monthly_mean": Result("mean of a calendar month", VALUE, ("month",)),
    "yearly_mean_deviation": Result("standard deviation of the yearly means", VALUE),
    "time_under_limit": Result("share of the time observed that is under the limit", "1", ("limit",)),
    "return_value_over_mean": Result("headline return value over the mean"),
} | {
    f"{prefix}{name}": Result(f"mean {words}{of}", units, dimensions)
    for name, (words, units) in POWERS.items()
    for prefix, of, dimensions in [
        ("", "", ()),
        ("monthly_", " of a calendar month", ("month",)),
        ("yearly_", " of a year", ("year",)),
    ]
}
_CHECKS_OF_THE_CLIMATE = {
    "seasonal_bias": Result("share by which seasons that were observed unevenly move the mean"),
    "power_coverage": Result("share of the time observed that has all that the power needs"),
}
_OF_THE_DESIGN_BASIS = {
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
    "associated_period": Result(
        "period at the peak of a storm with the return value",
        "s",
        ("method", "return_period", "period_percentile"),
    ),
    "contour_status": Result("state of the joint model's fit", "1", ("contour_model",), "i1", _CONTOUR_FLAGS),
    "contour_hs": Result("significant wave height along the contour", "m", _ALONG_CONTOURS),
    "contour_period": Result("period along the contour", "s", _ALONG_CONTOURS),
}
RESULTS = (
    {name: replace(each, dimensions=("method", *each.dimensions)) for name, each in _OF_A_METHOD.items()}
    | _OF_A_CELL
    | OF_THE_CLIMATE
    | _CHECKS_OF_THE_CLIMATE
    | _OF_THE_DESIGN_BASIS
)
AXES = {
    "method": Result("name of the method", ""),
    # Not "years", which xarray and others would try to read as a duration.
    "return_period": Result("return period", "julian_year"),
    "month": Result("calendar month"),
    "year": Result("calendar year"),
    "percentile": Result("share of the time", "percent"),
    "limit": Result("limit", VALUE),
    "sector": Result("middle of the directions that waves come from", "degree"),
    "conditional_percentile": Result("percentile at the return value", "percent"),
    "period_percentile": Result("percentile of the period", "percent"),
    "contour_model": Result("name of the joint model", ""),
    "contour_return_period": Result("return period of the contour", "julian_year"),
    "contour_point": Result("angle round the contour from its top", "degree"),
}


def labelled(
    arrays: Mapping[str, NDArray[Any]], units: str, described: Mapping[str, Result] = RESULTS, **axes: Any
) -> xr.Dataset:
    """Arrays by their names, each with `cell` as its last dimension. Axes that none has are passed over."""
    variables = {
        name: described[name].variable((*described[name].dimensions, "cell"), values, units)
        for name, values in arrays.items()
    }
    used = {dimension for variable in variables.values() for dimension in variable.dims}
    axes["month"] = np.arange(1, 13, dtype=np.int32)
    return xr.Dataset(
        variables, {n: AXES[n].variable((n,), np.array(axes[n]), units) for n in axes if n in used}
    )
