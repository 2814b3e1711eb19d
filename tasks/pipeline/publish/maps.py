"""The folder maps/: which pictures and GeoTIFFs a run gets, and what they are called."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats
from evcore.core.quantities import PERIOD, WIND_SPEED, spoken
from evcore.core.results import OF_THE_CLIMATE, POWERS, VALUE_AND_LIMITS
from evcore.core.status import Status, has
from evcore.core.wording import distinct_file_names, file_name, listed
from evcore.design.associated import MEDIAN
from evcore.extremes.goodness_of_fit import FALSE_DISCOVERY_RATE
from tasks.configuration import Config
from tasks.configuration.section import MONTH_NAMES
from tasks.pipeline.handover.inputs import Inputs
from tasks.pipeline.publish.geotiff import RasterBand, write_geotiff
from tasks.plotting.colours import flag_names, palette_of, status_classes
from tasks.plotting.maps import Atlas, Caption
from tasks.plotting.panel import Position
from tasks.plotting.raster import Raster, rasterise
from tasks.store.results import Headline
from tasks.store.values import read_map

Flags = tuple[Bools, str]  # the cells to hatch, and why

_NAME_BYTES = 180  # of the 255 that a file's name may have


@dataclass(frozen=True)
class MapFile:
    file: str  # its name in maps/
    kind: str
    title: str
    method: str | None = None
    return_period: float | None = None


@dataclass(frozen=True, eq=False)
class MapJob:
    folder: Path
    results: xr.Dataset
    inputs: Inputs
    buoys: list[Position]
    config: Config
    headline: Headline
    share: int = 0  # the workers take the files in turn
    n_shares: int = 1


def write_maps(job: MapJob) -> tuple[MapFile, ...]:
    """Write a share of the files. Returns them all, with the headline's map first."""
    maps = MapFolder(job)
    return tuple(
        file for draw in (() if job.headline.is_climate else OF_EXTREMES) + OF_CLIMATE for file in draw(maps)
    )


class MapFolder:
    """What the maps of a run share: their cells, names, captions and flags."""

    def __init__(self, job: MapJob) -> None:
        self.folder, self.results, self.inputs, self.config = job.folder, job.results, job.inputs, job.config
        headline, grid, periods = job.headline, job.inputs.hindcast.grid, job.config.return_periods
        self.method, self.period, self.quantity = headline.method, headline.return_period, headline.quantity
        self.units = f" ({spoken(headline.units)})" if headline.units else ""
        self.palette = palette_of(job.inputs.hindcast.quantity.key)
        self.has_data, self.has_buoys = self.read("years_observed") > 0, bool(job.buoys)
        sites = {place.site.name: (place.site.lat, place.site.lon) for place in job.inputs.places}
        self.atlas = Atlas(grid.field_shape, *grid.coordinates, buoys=job.buoys, sites=sites)
        self.methods = {each.name: each for each in job.config.methods}
        names = (file_name(name).encode()[:_NAME_BYTES].decode(errors="ignore") for name in self.methods)
        self.file_names = dict(zip(self.methods, distinct_file_names(names), strict=True))
        short = {period: f"{period:g}" for period in periods}
        self.years = (
            short if len(set(short.values())) == len(short) else {each: str(each) for each in periods}
        )
        self._turns = cycle([share == job.share for share in range(job.n_shares)])

    @cached_property
    def leading(self) -> list[str]:
        """The methods that get maps: the headline, and those that are asked for and have a value."""
        asked = (name for name in self.methods if {name, "all"} & set(self.config.maps.methods))
        return list(dict.fromkeys([self.method, *(name for name in asked if self.has("return_value", name))]))

    @cached_property
    def raster(self) -> Raster:
        return rasterise(self.inputs.hindcast.grid)

    def read(self, name: str, method: str | None = None, period: float | None = None) -> NDArray[Any]:
        """The headline's, unless another is named."""
        return read_map(self.results, name, method or self.method, period or self.period)

    def has(self, name: str, method: str | None = None, period: float | None = None) -> bool:
        return name in self.results and bool(np.isfinite(self.read(name, method, period)).any())

    def value_name(self, period: float | None = None) -> str:
        return f"{self.years[period or self.period]}-year {self.quantity}"

    def source(self, methods: Sequence[str] = (), *, corrected: bool = True, climate: bool = True) -> str:
        hindcast, release = self.inputs.hindcast, self.config.hindcast.release
        years = hindcast.timeline.years
        parts = [listed(methods, 6)] * bool(methods)
        parts += [f"from {years[0]} to {years[-1]}" if years[0] < years[-1] else f"in {years[0]}"]
        if hindcast.quantity == WIND_SPEED:  # the names tell its height
            parts.append(f"wind of {listed(hindcast.source_variables)}")
        if climate and len(methods) == 1 and self.has("trend_year", methods[0]):
            parts.append(f"for the climate of {np.nanmax(self.read('trend_year', methods[0])):g}")
        if release:
            parts.append(f"release {release}")
        if self.has_buoys and corrected:
            parts.append("corrected against buoys")
        return ", ".join(parts)

    def flags(self, method: str) -> Flags:
        status = np.where(self.has_data, self.read("status", method), 0)
        return status != 0, f"Flagged: {listed(flag_names(status), 3)}"

    def file(
        self,
        stem: str,
        title: str,
        method: str | None = None,
        period: float | None = None,
        *,
        kind: str = "",
        suffix: str = ".png",
    ) -> MapFile:
        """Its name ends in its method and return period. Its kind is its stem, unless it has another."""
        name = (
            stem
            + (f"_{self.file_names[method]}" if method else "")
            + (f"_{self.years[period]}y" if period else "")
        )
        return MapFile(name + suffix, kind or stem, title, method, period)

    def draw(
        self,
        file: MapFile,
        values: Any,
        label: str = "",
        *,
        heading: str = "",
        subtitle: str = "",
        flags: Flags | None = None,
        **style: Any,
    ) -> MapFile:
        """One field, several by their headings, or with `classes` the number of each cell's."""
        if next(self._turns):
            title = f"{self.config.name}: {heading or file.title[0].lower() + file.title[1:]}"
            subtitle = subtitle or self.source([file.method] if file.method else [])
            flagged, why = flags or (None, "")
            caption = Caption(title=title, subtitle=subtitle, label=label, flagged_label=why)
            if "classes" in style:
                sheet = self.atlas.classes(values, style["classes"], caption)
            else:
                paint = self.atlas.panels if isinstance(values, Mapping) else self.atlas.field
                sheet = paint(values, caption, flagged=flagged, **style)
            sheet.save(self.folder / file.file)
        return file

    def write_geotiff(self, file: MapFile, bands: Sequence[RasterBand], **tags: str) -> MapFile:
        if next(self._turns):
            about = {
                "title": f"{self.config.name}: {file.title}",
                "source": self.source([file.method] if file.method else []),
            }
            write_geotiff(self.folder / file.file, self.raster, bands, about | tags)
        return file

    def by_heading(self, name: str, method: str | None = None) -> dict[str, Floats]:
        """The maps of a result with one further dimension, or of one with none."""
        axis = next((axis for axis in self.results[name].dims if axis in _HEADINGS), None)
        if axis is None:
            return {name: self.read(name, method)}
        units, labels = spoken(self.results[axis].attrs.get("units", "")), self.results[axis].values.tolist()
        headings = (_HEADINGS[axis](label, units) for label in labels)
        return dict(zip(headings, self.read(name, method), strict=True))


_HEADINGS: dict[Hashable, Callable[[Any, str], str]] = {
    "month": lambda month, _: MONTH_NAMES[month - 1],
    "sector": lambda middle, _: f"From {middle:.4g}°",
    "limit": lambda limit, units: f"Under {limit:g} {units}".strip(),
    **dict.fromkeys(("percentile", "period_percentile"), lambda share, _: f"{share:g}th percentile"),
}


def return_values(maps: MapFolder) -> Iterator[MapFile]:
    chosen = [(maps.method, maps.period), *product(maps.leading, maps.config.return_periods)]
    for method, period in dict.fromkeys(chosen):
        if maps.has("return_value", method, period):
            values, name = maps.read("return_value", method, period), maps.value_name(period)
            file = maps.file("return_value", name, method, period)
            yield maps.draw(file, values, name + maps.units, flags=maps.flags(method), palette=maps.palette)


def uncertainty(maps: MapFolder) -> Iterator[MapFile]:
    title = f"Width of the {100 * maps.config.confidence:g} % interval of the {maps.value_name()}"
    for method in maps.leading:
        width = maps.read("return_value_upper", method) - maps.read("return_value_lower", method)
        if np.isfinite(width).any():
            file, label = (
                maps.file("interval_width", title, method, maps.period),
                f"Upper less lower limit{maps.units}",
            )
            yield maps.draw(file, width, label, flags=maps.flags(method), palette="dense")
    if maps.leading[1:] and maps.has("method_spread"):
        lacking = np.isnan([maps.read("return_value", method) for method in maps.methods]).any(axis=0)
        yield maps.draw(
            maps.file(
                "method_spread", f"Spread of the {maps.value_name()} between methods", None, maps.period
            ),
            maps.read("method_spread"),
            f"Highest less lowest{maps.units}",
            subtitle=maps.source(list(maps.methods)),
            flags=(maps.has_data & lacking, "Not every method has a value"),
            palette="amp",
        )


def second_population(maps: MapFolder) -> Iterator[MapFile]:
    name, title = (
        "second_population_probability",
        "Probability of a second population of storms, such as cyclones",
    )
    for method in maps.methods:
        if maps.has(name, method):
            file = maps.file("second_population", title, method)
            yield maps.draw(file, maps.read(name, method), "Probability", palette="amp", limits=(0, 1))


def correction(maps: MapFolder) -> Iterator[MapFile]:
    if not maps.has_buoys:
        return
    for method in maps.leading:
        doubtful = maps.has_data & has(maps.read("status", method), Status.DOUBTFUL_CORRECTION)
        yield maps.draw(
            maps.file("correction", f"Correction of the {maps.value_name()}", method, maps.period),
            maps.read("correction", method),
            f"Corrected less raw{maps.units}",
            subtitle=maps.source([method], corrected=False),
            flags=(doubtful, "Flagged: doubtful correction"),
            signed=True,
        )
    title, value = f"Standard error of the correction of the {maps.value_name()}", maps.read("return_value")
    yield maps.draw(
        maps.file("correction_standard_error", title, maps.method, maps.period, kind="correction_error"),
        100 * maps.read("correction_standard_error") / np.where(value > 0, value, np.nan),
        "Per cent of the value",
        subtitle="Where it is highest, a further buoy would help most",
        palette="dense",
    )
    file, how = maps.file("buoy_distance", "Distance to the nearest buoy"), "In a straight line"
    if radius := maps.config.bias.radius_km:
        how += f". The correction fades from {radius / 2:g} km, and ends at {radius:g} km"
    distance = np.where(maps.has_data, maps.read("buoy_distance"), np.nan)
    yield maps.draw(file, distance, "Distance (km)", subtitle=how, palette="deep")


def months(maps: MapFolder) -> Iterator[MapFile]:
    name = maps.value_name()
    for method in maps.leading:
        if maps.has("monthly_return_value", method):
            file, values = (
                maps.file("months", f"{name} of each month", method, maps.period),
                maps.by_heading("monthly_return_value", method),
            )
            yield maps.draw(file, values, name + maps.units, flags=maps.flags(method), palette=maps.palette)


def trends(maps: MapFolder) -> Iterator[MapFile]:
    legend = f"Not significant at a false-discovery rate of {100 * FALSE_DISCOVERY_RATE:g} %"
    for method, settings in maps.methods.items():
        if maps.has("trend", method):
            yield maps.draw(
                maps.file("trend", f"Trend of the {settings.sample} maxima of {maps.quantity}", method),
                10 * maps.read("trend", method),
                f"Rise in a decade{maps.units}",
                subtitle=maps.source([method], climate=False),
                flags=(maps.read("trend_q_value", method) > FALSE_DISCOVERY_RATE, legend),
                signed=True,
            )


def status(maps: MapFolder) -> Iterator[MapFile]:
    for method in maps.leading:
        numbers, classes = status_classes(maps.read("status", method))
        yield maps.draw(maps.file("status", "Status of each cell", method), numbers, classes=classes)


def periods(maps: MapFolder) -> Iterator[MapFile]:
    for method in maps.leading if "associated_period" in maps.results else ():
        label = maps.inputs.on_grid[PERIOD].quantity.label
        title = f"{label} at the {maps.value_name()}"
        for which, values in maps.by_heading("associated_period", method).items():
            stem = f"period_{which.removesuffix('th percentile')}"
            yield maps.draw(
                maps.file(stem, f"{title}, {which}", method, maps.period, kind="period"),
                values,
                f"{label} (s)",
                heading=title,
                subtitle=f"{which}; {maps.source([method])}",
                flags=maps.flags(method),
                palette="tempo",
            )


def design_basis(maps: MapFolder) -> Iterator[MapFile]:
    method, name = maps.config.headline_order[0], maps.value_name()
    if "sector_return_value" in maps.results:
        file, values = (
            maps.file("sectors", f"{name} from each direction", method, maps.period),
            maps.by_heading("sector_return_value"),
        )
        yield maps.draw(file, values, name + maps.units, flags=maps.flags(method), palette=maps.palette)
        yield maps.draw(
            maps.file("storm_direction", "Where the highest storms come from"),
            maps.read("storm_direction"),
            "Degrees clockwise from north",
            subtitle=maps.source([method], corrected=False),
            palette="phase",
            limits=(0, 360),
        )
    for role, (result, quantity) in maps.inputs.associated.items():
        if np.isfinite(median := maps.read(result)[MEDIAN]).any():
            stem, title = (
                result.replace("conditional", "associated", 1),
                f"Median {quantity.label} with the {name}",
            )
            file = maps.file(stem, title, method, maps.period, kind="associated")
            palette = "tempo" if role == PERIOD else palette_of(quantity.key)
            yield maps.draw(file, median, quantity.axis_label, flags=maps.flags(method), palette=palette)


def geotiffs(maps: MapFolder) -> Iterator[MapFile]:
    flags, units = maps.results["status"].attrs, maps.inputs.hindcast.quantity.units
    for method, period in product(maps.leading, maps.config.return_periods):
        bands = [RasterBand(name, units, maps.read(name, method, period)) for name in VALUE_AND_LIMITS]
        yield maps.write_geotiff(
            maps.file("return_value", maps.value_name(period), method, period, kind="geotiff", suffix=".tif"),
            [*bands, RasterBand("status", "", maps.read("status", method))],
            method=method,
            return_period=maps.years[period],
            confidence=f"{maps.config.confidence:g}",
            status_flag_masks=" ".join(map(str, flags["flag_masks"])),
            status_flag_meanings=flags["flag_meanings"],
        )


def climate(maps: MapFolder) -> Iterator[MapFile]:
    label, values = maps.quantity, maps.quantity + maps.units

    def draw(
        name: str, title: str, bar: str, palette: str, factor: float = 1, **style: Any
    ) -> Iterator[MapFile]:
        if maps.has(name):
            fields = {heading: factor * field for heading, field in maps.by_heading(name).items()}
            yield maps.draw(
                maps.file(name, title, kind="climate"),
                fields.get(name, fields),
                bar,
                palette=palette,
                **style,
            )

    yield from draw("mean", f"Mean {label}", values, maps.palette)
    for name, (words, units) in POWERS.items():
        bar = f"{words.capitalize()} ({spoken(units)})"
        yield from draw(name, f"Mean {words}", bar, "thermal")
        yield from draw(f"monthly_{name}", f"Mean {words} of each month", bar, "thermal")
    if "return_value_over_mean" in maps.results:
        title, bar = f"The {maps.value_name()} over the mean", "Ratio; lower is less risk for the same yield"
        yield from draw(
            "return_value_over_mean",
            title,
            bar,
            "amp",
            subtitle=maps.source([maps.method]),
            flags=maps.flags(maps.method),
        )
    yield from draw(
        "yearly_mean_deviation", f"Standard deviation of the yearly mean {label}", values, "dense"
    )
    yield from draw("percentile_value", f"Percentiles of {label}", values, maps.palette)
    yield from draw(
        "time_under_limit", f"Time with {label} under a limit", "Share of the time (%)", "tempo", 100
    )
    yield from draw("monthly_mean", f"Mean {label} of each month", values, maps.palette)


def climate_geotiffs(maps: MapFolder) -> Iterator[MapFile]:
    for name, result in OF_THE_CLIMATE.items():
        if name in maps.results and result.dimensions != ("year",):
            units = maps.results[name].attrs.get("units", "")
            bands = [RasterBand(heading, units, field) for heading, field in maps.by_heading(name).items()]
            file = maps.file(
                name, f"{maps.quantity}: {result.long_name}", kind="climate_geotiff", suffix=".tif"
            )
            yield maps.write_geotiff(file, bands)


Drawing = Callable[[MapFolder], Iterator[MapFile]]
OF_EXTREMES: tuple[Drawing, ...] = (
    return_values,
    uncertainty,
    second_population,
    correction,
    months,
    trends,
    status,
    periods,
    design_basis,
    geotiffs,
)
OF_CLIMATE: tuple[Drawing, ...] = (climate, climate_geotiffs)
