"""The everyday climate of a run: its variables, maps, GeoTIFFs and findings."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from evcore.climate.distribution import PERCENTILES
from evcore.core.findings import Finding
from evcore.core.quantities import spoken
from evcore.core.results import VALUE, Result
from evcore.sampling.histogram import LEAST_SPAN
from tasks.common.wording import counted
from tasks.configuration import Config
from tasks.configuration.seasons import MONTH_NAMES
from tasks.handover.fields import Fields
from tasks.hindcast.catalogue import Hindcast
from tasks.publishing.geotiff import RasterBand
from tasks.publishing.map_folder import MapFile, MapFolder, run_on
from tasks.runs.caveats import SEASONAL_BIAS, climate_findings

RATIO = "return_value_over_mean"
_POWERS = {"wave_power": ("wave power", "kW m-1"), "wind_power": ("wind power density", "W m-2")}
OF_THE_CLIMATE = {
    "mean": Result("mean over the time observed", VALUE),
    "percentile_value": Result(
        "value that is not exceeded for this share of the time", VALUE, ("percentile",)
    ),
    "monthly_mean": Result("mean of a calendar month", VALUE, ("month",)),
    "yearly_mean_deviation": Result("standard deviation of the yearly means", VALUE),
    "time_under_limit": Result("share of the time observed that is under the limit", "1", ("limit",)),
    RATIO: Result("headline return value over the mean"),
} | {
    f"{prefix}{name}": Result(f"mean {words}{of}", units, dimensions)
    for name, (words, units) in _POWERS.items()
    for prefix, of, dimensions in [
        ("", "", ()),
        ("monthly_", " of a calendar month", ("month",)),
        ("yearly_", " of a year", ("year",)),
    ]
}
_LEAST_COVERAGE = 0.9


def add_ratio(fields: Fields, method: int, period: int) -> None:
    mean = fields.read("mean")
    ratio = fields.read("return_value", method, period) / np.where(mean > 0, mean, np.nan)
    fields.put(np.arange(mean.size), {RATIO: ratio})


def findings_on_climate(fields: Fields, config: Config) -> list[Finding]:
    unseen = int(np.isnan(fields.read("monthly_mean")).sum(axis=0).min())
    findings = climate_findings(float(fields.read("years_observed").max()), unseen, only=config.climate.only)
    bias = fields.read("seasonal_bias")
    if cells := int((np.abs(bias) > SEASONAL_BIAS).sum()):
        message = (
            "Some seasons were observed more than others, which moves the mean by over "
            f"{SEASONAL_BIAS:.0%} in {counted(cells, 'cell')}, at most by "
            f"{bias[np.nanargmax(np.abs(bias))]:+.0%}. Go by monthly_mean there."
        )
        findings.append(Finding("seasonal_bias", "caution", message, cells=cells, bears_on="other_results"))
    untold = np.isfinite(fields.read("mean")) & np.isnan(fields.read("percentile_value", 0))
    if cells := int(untold.sum()):
        message = (
            f"In {counted(cells, 'cell')}, the upper half of the values spans under {LEAST_SPAN:g}, so "
            "percentiles and shares of time cannot be told. Give the variable in smaller units."
        )
        findings.append(Finding("values_too_small", "caution", message, cells=cells))
    if "power_coverage" in fields and (cells := int((fields.read("power_coverage") < _LEAST_COVERAGE).sum())):
        message = (
            f"In {counted(cells, 'cell')}, over {1 - _LEAST_COVERAGE:.0%} of the sea states lack a period "
            "or a depth, and wave power is that of the others."
        )
        findings.append(
            Finding("incomplete_sea_states", "caution", message, cells=cells, bears_on="other_results")
        )
    return findings


def climate_maps(maps: MapFolder) -> Iterator[MapFile]:
    hindcast, source = maps.inputs.hindcast, maps.source(None, methods=False)
    label, units = maps.quantity, maps.units

    def single(name: str, title: str, bar: str, palette: str, method: int | None = None) -> Iterator[MapFile]:
        if name in maps.fields and np.isfinite(values := maps.read(name)).any():
            flagged, why = (None, "") if method is None else maps.flags(method)
            caption = maps.caption(run_on(title), source if method is None else maps.source(method), bar, why)
            draw = partial(maps.atlas.field, values, caption, flagged=flagged, palette=palette)
            yield maps.save(draw, name, "climate", title, None, None)

    def several(name: str, title: str, bar: str, palette: str, factor: float = 1) -> Iterator[MapFile]:
        if name in maps.fields:
            values = {
                words: factor * maps.read(name, i)
                for i, words in enumerate(_headings(name, hindcast, maps.config))
            }
            draw = partial(
                maps.atlas.panels, values, maps.caption(run_on(title), source, bar), palette=palette
            )
            yield maps.save(draw, name, "climate", title, None, None)

    yield from single("mean", f"Mean {label}", f"{label}{units}", maps.palette)
    for name, (words, power_units) in _POWERS.items():
        bar = f"{words.capitalize()} ({spoken(power_units)})"
        yield from single(name, f"Mean {words}", bar, "thermal")
        yield from several(f"monthly_{name}", f"Mean {words} of each month", bar, "thermal")
    if RATIO in maps.fields:
        title = f"The {maps.value_name(maps.period)} over the mean"
        yield from single(RATIO, title, "Ratio; lower is less risk for the same yield", "amp", maps.method)
    yield from single(
        "yearly_mean_deviation", f"Standard deviation of the yearly mean {label}", f"{label}{units}", "dense"
    )
    yield from several("percentile_value", f"Percentiles of {label}", f"{label}{units}", maps.palette)
    yield from several(
        "time_under_limit", f"Time with {label} under a limit", "Share of the time (%)", "tempo", 100
    )
    yield from several("monthly_mean", f"Mean {label} of each month", f"{label}{units}", maps.palette)


def _headings(name: str, hindcast: Hindcast, config: Config) -> list[str]:
    """Of the maps of a variable."""
    limits, units = config.climate.limits_of(hindcast.quantity.key), spoken(hindcast.quantity.units)
    return {
        (): [name],
        ("percentile",): [f"{percentile}th percentile" for percentile in PERCENTILES],
        ("limit",): [f"Under {limit:g} {units}".strip() for limit in limits],
        ("month",): list(MONTH_NAMES),
        ("year",): list(map(str, hindcast.timeline.years)),
    }[OF_THE_CLIMATE[name].dimensions]


def climate_geotiffs(maps: MapFolder) -> Iterator[MapFile]:
    hindcast = maps.inputs.hindcast
    for name, result in OF_THE_CLIMATE.items():
        if name in maps.fields and result.dimensions != ("year",):
            units, values = (
                result.units.replace(VALUE, hindcast.quantity.units),
                np.atleast_2d(maps.fields.read(name)),
            )
            bands = [
                RasterBand(words, units, own)
                for words, own in zip(_headings(name, hindcast, maps.config), values, strict=True)
            ]
            title = f"{maps.quantity}: {result.long_name}"
            tags = {"title": f"{maps.config.name}: {title}", "source": maps.source(None, methods=False)}
            maps.write_geotiff(f"{name}.tif", bands, tags)
            yield maps.describe(f"{name}.tif", "climate_geotiff", title, None, None)
