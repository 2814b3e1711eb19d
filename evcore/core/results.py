"""The names and meanings of what an analysis gives for each cell."""

from dataclasses import dataclass

import numpy as np

from evcore.core.status import Status, flag_codes

VALUE = "value"  # stands for the units of the variable


@dataclass(frozen=True)
class Result:
    long_name: str
    units: str = "1"
    dimensions: tuple[str, ...] = ()  # besides the cells
    integer: bool = False

    def attributes(self, units: str) -> dict[str, object]:
        described: dict[str, object] = {"long_name": self.long_name}
        if self is RESULTS["status"]:
            masks = np.array([int(bit) for bit in Status], dtype=np.int32)
            meanings = " ".join(flag_codes(~Status(0)))
            return {
                **described,
                "standard_name": "status_flag",
                "flag_masks": masks,
                "flag_meanings": meanings,
            }
        units = self.units.replace(VALUE, units).strip()
        return {**described, "units": units} if units else described


RESULTS = {
    "return_value": Result("return value", VALUE, ("return_period",)),
    "return_value_lower": Result("lower confidence limit of the return value", VALUE, ("return_period",)),
    "return_value_upper": Result("upper confidence limit of the return value", VALUE, ("return_period",)),
    "return_value_raw": Result("return value without the bias correction", VALUE, ("return_period",)),
    "correction": Result("corrected less raw return value", VALUE, ("return_period",)),
    "correction_standard_error": Result("standard error of the correction", VALUE, ("return_period",)),
    "status": Result("what is wrong with the result; 0 for nothing", integer=True),
    "n_samples": Result("number of maxima or storms in the sample", integer=True),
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
