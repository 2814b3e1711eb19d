"""The folder maps/: which pictures and GeoTIFFs a run gets, and what they are called."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from evcore.core.results import RESULTS
from evcore.core.status import Status, has
from evcore.estimation.compiled.trend import FALSE_DISCOVERY_RATE
from tasks.common.wording import distinct_file_names, file_name, listed, spoken
from tasks.configuration import Config
from tasks.formats.quantities import WIND_SPEED
from tasks.handover.calibration import Calibration
from tasks.handover.fields import PERIOD_PERCENTILES, Fields
from tasks.handover.inputs import Inputs
from tasks.plotting.colours import palette_of
from tasks.plotting.maps import Atlas, Caption
from tasks.plotting.raster import rasterise
from tasks.plotting.sheet import MapSheet
from tasks.plotting.statuses import flag_names, status_classes
from tasks.publishing.geotiff import RasterBand, write_geotiff
from tasks.publishing.headline import headline_index
from tasks.runs.results import Headline
from tasks.runs.values import VALUE_AND_LIMITS

MapKind = Literal[
    "return_value",
    "interval_width",
    "method_spread",
    "correction",
    "buoy_distance",
    "months",
    "status",
    "period",
    "trend",
    "second_population",
    "geotiff",
]

_NAME_BYTES = 180  # of the 255 that a file's name may have


@dataclass(frozen=True)
class MapFile:
    file: str  # its name in maps/
    kind: MapKind
    title: str
    method: str | None = None
    return_period: float | None = None


def write_maps(
    folder: Path,
    fields: Fields,
    inputs: Inputs,
    calibration: Calibration,
    config: Config,
    headline: Headline,
) -> tuple[MapFile, ...]:
    """The files that were written, with the headline's map first."""
    folder.mkdir()
    maps = _Maps(folder, fields, inputs, calibration, config, headline)
    return (
        *maps.return_values(),
        *maps.uncertainty(),
        *maps.second_population(),
        *maps.correction(),
        *maps.months(),
        *maps.trends(),
        *map(maps.status, maps.leading),
        *maps.periods(),
        *maps.geotiffs(),
    )


class _Maps:
    """Methods and return periods go by their number in the configuration."""

    def __init__(
        self,
        folder: Path,
        fields: Fields,
        inputs: Inputs,
        calibration: Calibration,
        config: Config,
        headline: Headline,
    ) -> None:
        self.folder, self.fields, self.inputs, self.config = folder, fields, inputs, config
        self.method, self.period = headline_index(fields, config)
        first = next(
            i
            for i in range(len(config.methods))
            if np.isfinite(fields.read("return_value", i, self.period)).any()
        )
        self.leading = list(dict.fromkeys([self.method, first]))  # the methods that get every kind of map
        self.quantity, grid = headline.quantity, inputs.hindcast.grid
        self.units = f" ({spoken(headline.units)})" if headline.units else ""
        self.palette = palette_of(inputs.hindcast.quantity.key)
        self.has_data = self.read("years_observed") > 0
        self.buoys = [s.position for s in calibration.network.stations] if calibration.network else []
        sites = {place.site.name: (place.site.lat, place.site.lon) for place in inputs.places}
        self.atlas = Atlas(grid.field_shape, *grid.coordinates, buoys=self.buoys, sites=sites)
        self.method_names = distinct_file_names(
            file_name(method.name).encode()[:_NAME_BYTES].decode(errors="ignore") for method in config.methods
        )
        short = [f"{period:g}" for period in config.return_periods]
        self.period_names = short if len(set(short)) == len(short) else list(map(str, config.return_periods))

    def read(self, name: str, *index: int) -> NDArray[Any]:
        return self.fields.read(name, *index).reshape(self.inputs.hindcast.grid.field_shape)

    def stem(self, method: int, period: int) -> str:
        return f"{self.method_names[method]}_{self.period_names[period]}y"

    def value_name(self, period: int) -> str:
        return f"{self.period_names[period]}-year {self.quantity}"

    def source(self, method: int | None, *, corrected: bool = True, climate: bool = True) -> str:
        hindcast, release = self.inputs.hindcast, self.config.hindcast.release
        methods = self.config.methods if method is None else [self.config.methods[method]]
        years = hindcast.timeline.years
        parts = [listed((settings.name for settings in methods), 6), f"from {years[0]} to {years[-1]}"]
        if hindcast.quantity == WIND_SPEED:  # the names tell its height
            parts.append(f"wind of {listed(hindcast.source_variables)}")
        if climate and method is not None and methods[0].trend != "none":
            parts.append(f"for the climate of {self.fields.trend_year(method):g}")
        if release:
            parts.append(f"release {release}")
        if self.buoys and corrected:
            parts.append("corrected against buoys")
        return ", ".join(parts)

    def flags(self, method: int) -> tuple[NDArray[np.bool_], str]:
        status = np.where(self.has_data, self.read("status", method), 0)
        return status != 0, f"Flagged: {listed(flag_names(status), 3)}"

    def caption(self, title: str, subtitle: str, label: str = "", flagged_label: str = "") -> Caption:
        return Caption(
            title=f"{self.config.name}: {title}", subtitle=subtitle, label=label, flagged_label=flagged_label
        )

    def describe(
        self, file: str, kind: MapKind, title: str, method: int | None, period: int | None
    ) -> MapFile:
        return MapFile(
            file,
            kind,
            title,
            None if method is None else self.config.methods[method].name,
            None if period is None else self.config.return_periods[period],
        )

    def save(
        self, sheet: MapSheet, stem: str, kind: MapKind, title: str, method: int | None, period: int | None
    ) -> MapFile:
        sheet.save(self.folder / f"{stem}.png")
        return self.describe(f"{stem}.png", kind, title, method, period)

    def return_values(self) -> Iterator[MapFile]:
        chosen = [
            (self.method, self.period),
            *(
                (method, period)
                for method in self.leading
                for period in range(len(self.config.return_periods))
            ),
            *((method, self.period) for method in range(len(self.config.methods))),
        ]
        for method, period in dict.fromkeys(chosen):
            values, name = self.read("return_value", method, period), self.value_name(period)
            if np.isfinite(values).any():
                flagged, why = self.flags(method)
                caption = self.caption(name, self.source(method), f"{name}{self.units}", why)
                sheet = self.atlas.field(values, caption, flagged=flagged, palette=self.palette)
                yield self.save(
                    sheet, f"return_value_{self.stem(method, period)}", "return_value", name, method, period
                )

    def uncertainty(self) -> Iterator[MapFile]:
        for method in self.leading:
            yield from self._interval_width(method)
        yield from self._method_spread()

    def _interval_width(self, method: int) -> Iterator[MapFile]:
        period, name = self.period, self.value_name(self.period)
        lower, upper = (self.read(f"return_value_{end}", method, period) for end in ("lower", "upper"))
        width = upper - lower
        if np.isfinite(width).any():
            flagged, why = self.flags(method)
            title = f"Width of the {100 * self.config.confidence:g} % interval of the {name}"
            caption = self.caption(
                _run_on(title), self.source(method), f"Upper less lower limit{self.units}", why
            )
            sheet = self.atlas.field(width, caption, flagged=flagged, palette="dense")
            yield self.save(
                sheet, f"interval_width_{self.stem(method, period)}", "interval_width", title, method, period
            )

    def _method_spread(self) -> Iterator[MapFile]:
        period, name, n_methods = self.period, self.value_name(self.period), len(self.config.methods)
        with_value = np.sum(
            [np.isfinite(self.read("return_value", i, period)) for i in range(n_methods)], axis=0
        )
        if (with_value > 1).any():
            title = f"Spread of the {name} between methods"
            caption = self.caption(
                _run_on(title),
                self.source(None),
                f"Highest less lowest{self.units}",
                "Not every method has a value",
            )
            spread = self.read("method_spread", period)
            flagged = self.has_data & (with_value < n_methods)
            sheet = self.atlas.field(spread, caption, flagged=flagged, palette="amp")
            yield self.save(
                sheet, f"method_spread_{self.period_names[period]}y", "method_spread", title, None, period
            )

    def correction(self) -> Iterator[MapFile]:
        if not self.buoys:
            return
        yield from map(self._correction, self.leading)
        yield self._buoy_distance()

    def _correction(self, method: int) -> MapFile:
        period = self.period
        title = f"Correction of the {self.value_name(period)}"
        caption = self.caption(
            _run_on(title),
            self.source(method, corrected=False),
            f"Corrected less raw{self.units}",
            "Flagged: doubtful correction",
        )
        doubtful = self.has_data & has(self.read("status", method), Status.DOUBTFUL_CORRECTION)
        sheet = self.atlas.field(
            self.read("correction", method, period), caption, flagged=doubtful, signed=True
        )
        return self.save(
            sheet, f"correction_{self.stem(method, period)}", "correction", title, method, period
        )

    def _buoy_distance(self) -> MapFile:
        title, radius = "Distance to the nearest buoy", self.config.bias.radius_km
        fading = f"The correction fades from {radius / 2:g} km, and ends at {radius:g} km"
        distance = np.where(self.has_data, self.read("buoy_distance"), np.nan)
        sheet = self.atlas.field(
            distance, self.caption(_run_on(title), fading, "Distance (km)"), palette="deep"
        )
        return self.save(sheet, "buoy_distance", "buoy_distance", title, None, None)

    def months(self) -> Iterator[MapFile]:
        """Of the headline method, and of the first that has seasons."""
        if "monthly_return_value" not in self.fields:
            return
        period, name = self.period, self.value_name(self.period)
        seasonal = [
            method
            for method in range(len(self.config.methods))
            if np.isfinite(self.fields.read("monthly_return_value", method, period)).any()
        ]
        for method in dict.fromkeys([self.method] * (self.method in seasonal) + seasonal[:1]):
            values = [self.read("monthly_return_value", method, period, month) for month in range(12)]
            title, (flagged, why) = f"{name} of each month", self.flags(method)
            caption = self.caption(title, self.source(method), f"{name}{self.units}", why)
            sheet = self.atlas.months(values, caption, flagged=flagged, palette=self.palette)
            yield self.save(sheet, f"months_{self.stem(method, period)}", "months", title, method, period)

    def trends(self) -> Iterator[MapFile]:
        for method, settings in enumerate(self.config.methods):
            if settings.trend != "none" and np.isfinite(slope := self.read("trend", method)).any():
                title = f"Trend of the {settings.sample} maxima of {self.quantity}"
                legend = f"Not significant at a false-discovery rate of {100 * FALSE_DISCOVERY_RATE:g} %"
                caption = self.caption(
                    _run_on(title),
                    self.source(method, climate=False),
                    f"Rise in a decade{self.units}",
                    legend,
                )
                by_chance = self.read("trend_q_value", method) > FALSE_DISCOVERY_RATE
                sheet = self.atlas.field(10 * slope, caption, flagged=by_chance, signed=True)
                yield self.save(sheet, f"trend_{self.method_names[method]}", "trend", title, method, None)

    def second_population(self) -> Iterator[MapFile]:
        for method, settings in enumerate(self.config.methods):
            if settings.distribution == "bayes":
                probability = self.read("second_population_probability", method)
                if np.isfinite(probability).any():
                    title = "Probability of a second population of storms, such as cyclones"
                    caption = self.caption(_run_on(title), self.source(method), "Probability")
                    sheet = self.atlas.field(probability, caption, palette="amp", limits=(0, 1))
                    stem = f"second_population_{self.method_names[method]}"
                    yield self.save(sheet, stem, "second_population", title, method, None)

    def status(self, method: int) -> MapFile:
        title = "Status of each cell"
        caption = self.caption(_run_on(title), self.source(method))
        sheet = self.atlas.classes(*status_classes(self.read("status", method)), caption)
        return self.save(sheet, f"status_{self.method_names[method]}", "status", title, method, None)

    def periods(self) -> Iterator[MapFile]:
        period, percentiles = self.period, PERIOD_PERCENTILES if self.inputs.grid_periods else ()
        for method, (i, percentile) in product(self.leading, enumerate(percentiles)):
            label, (flagged, why) = self.inputs.covariates["period"].quantity.label, self.flags(method)
            title, which = f"{label} at the {self.value_name(period)}", f"{percentile}th percentile"
            caption = self.caption(title, f"{which}; {self.source(method)}", f"{label} (s)", why)
            values = self.read("associated_period", method, period, i)
            sheet = self.atlas.field(values, caption, flagged=flagged, palette="tempo")
            stem = f"period_{percentile}_{self.stem(method, period)}"
            yield self.save(sheet, stem, "period", f"{title}, {which}", method, period)

    def geotiffs(self) -> Iterator[MapFile]:
        config, hindcast = self.config, self.inputs.hindcast
        raster, flags = rasterise(hindcast.grid), RESULTS["status"].attributes("")
        for method, period in np.ndindex(len(config.methods), len(config.return_periods)):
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
            write_geotiff(self.folder / file, raster, [*bands, status], tags)
            yield self.describe(file, "geotiff", title, method, period)


def _run_on(title: str) -> str:
    """As it follows a colon."""
    return title[0].lower() + title[1:]
