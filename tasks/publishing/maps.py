"""The folder maps/: which pictures and GeoTIFFs a run gets, and what they are called."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from evcore.core.results import RESULTS
from evcore.core.status import Status, has
from evcore.diagnostics.false_discovery import FALSE_DISCOVERY_RATE
from tasks.configuration.seasons import MONTH_NAMES
from tasks.handover.field_names import PERIOD_PERCENTILES
from tasks.plotting.statuses import status_classes
from tasks.publishing.climate import climate_geotiffs, climate_maps
from tasks.publishing.design import design_maps
from tasks.publishing.geotiff import RasterBand
from tasks.publishing.map_folder import MapFile, MapFolder, MapJob, run_on
from tasks.runs.values import VALUE_AND_LIMITS


def write_maps(job: MapJob) -> tuple[MapFile, ...]:
    """Write a share of the files. Returns them all, with the headline's map first."""
    maps, config = _Maps(job), job.config
    climate = (*climate_maps(maps), *climate_geotiffs(maps))
    if config.climate.only:
        return climate
    return (
        *maps.return_values(),
        *maps.uncertainty(),
        *maps.second_population(),
        *maps.correction(),
        *maps.months(),
        *maps.trends(),
        *map(maps.status, maps.leading),
        *maps.periods(),
        *design_maps(maps),
        *maps.geotiffs(),
        *climate,
    )


class _Maps(MapFolder):
    def return_values(self) -> Iterator[MapFile]:
        chosen = [(self.method, self.period), *product(self.leading, range(len(self.config.return_periods)))]
        for method, period in dict.fromkeys(chosen):
            values, name = self.read("return_value", method, period), self.value_name(period)
            if np.isfinite(values).any():
                flagged, why = self.flags(method)
                caption = self.caption(name, self.source(method), f"{name}{self.units}", why)
                draw = partial(self.atlas.field, values, caption, flagged=flagged, palette=self.palette)
                yield self.save(
                    draw, f"return_value_{self.stem(method, period)}", "return_value", name, method, period
                )

    def uncertainty(self) -> Iterator[MapFile]:
        for method in self.leading:
            yield from self._interval_width(method)
        if self.leading[1:]:
            yield from self._method_spread()

    def _interval_width(self, method: int) -> Iterator[MapFile]:
        period, name = self.period, self.value_name(self.period)
        lower, upper = (self.read(f"return_value_{end}", method, period) for end in ("lower", "upper"))
        width = upper - lower
        if np.isfinite(width).any():
            flagged, why = self.flags(method)
            title = f"Width of the {100 * self.config.confidence:g} % interval of the {name}"
            caption = self.caption(
                run_on(title), self.source(method), f"Upper less lower limit{self.units}", why
            )
            draw = partial(self.atlas.field, width, caption, flagged=flagged, palette="dense")
            yield self.save(
                draw, f"interval_width_{self.stem(method, period)}", "interval_width", title, method, period
            )

    def _method_spread(self) -> Iterator[MapFile]:
        period, name, n_methods = self.period, self.value_name(self.period), len(self.config.methods)
        with_value = np.sum(
            [np.isfinite(self.read("return_value", i, period)) for i in range(n_methods)], axis=0
        )
        if (with_value > 1).any():
            title = f"Spread of the {name} between methods"
            caption = self.caption(
                run_on(title),
                self.source(None),
                f"Highest less lowest{self.units}",
                "Not every method has a value",
            )
            spread = self.read("method_spread", period)
            flagged = self.has_data & (with_value < n_methods)
            draw = partial(self.atlas.field, spread, caption, flagged=flagged, palette="amp")
            yield self.save(
                draw, f"method_spread_{self.period_names[period]}y", "method_spread", title, None, period
            )

    def correction(self) -> Iterator[MapFile]:
        if not self.buoys:
            return
        yield from map(self._correction, self.leading)
        yield self._correction_error()
        yield self._buoy_distance()

    def _correction(self, method: int) -> MapFile:
        period = self.period
        title = f"Correction of the {self.value_name(period)}"
        caption = self.caption(
            run_on(title),
            self.source(method, corrected=False),
            f"Corrected less raw{self.units}",
            "Flagged: doubtful correction",
        )
        doubtful = self.has_data & has(self.read("status", method), Status.DOUBTFUL_CORRECTION)
        draw = partial(
            self.atlas.field, self.read("correction", method, period), caption, flagged=doubtful, signed=True
        )
        return self.save(draw, f"correction_{self.stem(method, period)}", "correction", title, method, period)

    def _correction_error(self) -> MapFile:
        method, period = self.method, self.period
        title = f"Standard error of the correction of the {self.value_name(period)}"
        caption = self.caption(
            run_on(title), "Where it is highest, a further buoy would help most", "Per cent of the value"
        )
        error, value = (
            self.read(name, method, period) for name in ("correction_standard_error", "return_value")
        )
        draw = partial(
            self.atlas.field, 100 * error / np.where(value > 0, value, np.nan), caption, palette="dense"
        )
        stem = f"correction_standard_error_{self.stem(method, period)}"
        return self.save(draw, stem, "correction_error", title, method, period)

    def _buoy_distance(self) -> MapFile:
        title, how = "Distance to the nearest buoy", "In a straight line"
        if radius := self.config.bias.radius_km:
            how += f". The correction fades from {radius / 2:g} km, and ends at {radius:g} km"
        distance = np.where(self.has_data, self.read("buoy_distance"), np.nan)
        draw = partial(
            self.atlas.field, distance, self.caption(run_on(title), how, "Distance (km)"), palette="deep"
        )
        return self.save(draw, "buoy_distance", "buoy_distance", title, None, None)

    def months(self) -> Iterator[MapFile]:
        if "monthly_return_value" not in self.fields:
            return
        period, name = self.period, self.value_name(self.period)
        for method in self.leading:
            if not np.isfinite(self.fields.read("monthly_return_value", method, period)).any():
                continue
            values = {
                name: self.read("monthly_return_value", method, period, month)
                for month, name in enumerate(MONTH_NAMES)
            }
            title, (flagged, why) = f"{name} of each month", self.flags(method)
            caption = self.caption(title, self.source(method), f"{name}{self.units}", why)
            draw = partial(self.atlas.panels, values, caption, flagged=flagged, palette=self.palette)
            yield self.save(draw, f"months_{self.stem(method, period)}", "months", title, method, period)

    def trends(self) -> Iterator[MapFile]:
        for method, settings in enumerate(self.config.methods):
            if settings.trend != "none" and np.isfinite(slope := self.read("trend", method)).any():
                title = f"Trend of the {settings.sample} maxima of {self.quantity}"
                legend = f"Not significant at a false-discovery rate of {100 * FALSE_DISCOVERY_RATE:g} %"
                caption = self.caption(
                    run_on(title),
                    self.source(method, climate=False),
                    f"Rise in a decade{self.units}",
                    legend,
                )
                by_chance = self.read("trend_q_value", method) > FALSE_DISCOVERY_RATE
                draw = partial(self.atlas.field, 10 * slope, caption, flagged=by_chance, signed=True)
                yield self.save(draw, f"trend_{self.method_names[method]}", "trend", title, method, None)

    def second_population(self) -> Iterator[MapFile]:
        for method, settings in enumerate(self.config.methods):
            if settings.distribution == "bayes":
                probability = self.read("second_population_probability", method)
                if np.isfinite(probability).any():
                    title = "Probability of a second population of storms, such as cyclones"
                    caption = self.caption(run_on(title), self.source(method), "Probability")
                    draw = partial(self.atlas.field, probability, caption, palette="amp", limits=(0, 1))
                    stem = f"second_population_{self.method_names[method]}"
                    yield self.save(draw, stem, "second_population", title, method, None)

    def status(self, method: int) -> MapFile:
        title = "Status of each cell"
        caption = self.caption(run_on(title), self.source(method))
        draw = partial(self.atlas.classes, *status_classes(self.read("status", method)), caption)
        return self.save(draw, f"status_{self.method_names[method]}", "status", title, method, None)

    def periods(self) -> Iterator[MapFile]:
        period, percentiles = self.period, PERIOD_PERCENTILES if self.config.contours.grid else ()
        for method, (i, percentile) in product(self.leading, enumerate(percentiles)):
            label, (flagged, why) = self.inputs.covariates["period"].quantity.label, self.flags(method)
            title, which = f"{label} at the {self.value_name(period)}", f"{percentile}th percentile"
            caption = self.caption(title, f"{which}; {self.source(method)}", f"{label} (s)", why)
            values = self.read("associated_period", method, period, i)
            draw = partial(self.atlas.field, values, caption, flagged=flagged, palette="tempo")
            stem = f"period_{percentile}_{self.stem(method, period)}"
            yield self.save(draw, stem, "period", f"{title}, {which}", method, period)

    def geotiffs(self) -> Iterator[MapFile]:
        config, hindcast = self.config, self.inputs.hindcast
        flags = RESULTS["status"].attributes("")
        for method, period in product(self.leading, range(len(config.return_periods))):
            bands = [
                RasterBand(name, hindcast.quantity.units, self.fields.read(name, method, period))
                for name in VALUE_AND_LIMITS
            ]
            title, file = self.value_name(period), f"return_value_{self.stem(method, period)}.tif"
            tags = {
                "title": f"{config.name}: {title}",
                "source": self.source(method),
                "method": config.methods[method].name,
                "return_period": self.period_names[period],
                "confidence": f"{config.confidence:g}",
                "status_flag_masks": " ".join(str(int(bit)) for bit in Status),
                "status_flag_meanings": str(flags["flag_meanings"]),
            }
            status = RasterBand("status", "", self.fields.read("status", method))
            self.write_geotiff(file, [*bands, status], tags)
            yield self.describe(file, "geotiff", title, method, period)
