"""The report of a regional run."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import xarray as xr

from tasks.plotting.coast import CREDIT
from tasks.report import methods, run_sections
from tasks.report.comparison import read_change
from tasks.report.interactive_map import Mark, build_layer
from tasks.report.page import Album, Row, Scale, moment, read_json, write_page
from tasks.report.run_sections import damage_tables, read_buoys, sites_by_method, sites_in_detail, sites_table
from tasks.store.results import Run, headline_title
from tasks.store.stored import MANIFEST, StoredRun
from tasks.store.values import open_results

_METHOD_MAPS = ("method_spread", "trend")
_DESIGN_MAPS = ("sectors", "storm_direction", "associated")
_NO_EXTREMES: dict[str, Any] = dict.fromkeys(
    ["chosen", "model", "highest", "ranges", "methods", "definition"]
)
_BUOY_MAPS = ("correction", "correction_error")
_NOT_SHOWN = ("geotiff", "climate_geotiff", "buoy_distance")
# A map of any other kind stands under Further maps.
_PLACED = {"return_value", "period", "climate", *_METHOD_MAPS, *_DESIGN_MAPS, *_BUOY_MAPS, *_NOT_SHOWN}
_YEARLY_CAPTION = (
    "Each year's mean, and the mean of its monthly maxima, over all cells and before any correction. "
    "Periods at fault are left out."
)


def write_run_report(folder: Path) -> Path:
    manifest, album = read_json(folder / MANIFEST), Album(folder)
    settings, headline = manifest["configuration"], manifest["headline"]
    label, is_lone_cell = headline["quantity"], headline["cells_with_data"] == 1
    scale = Scale.of(headline["units"], max(abs(headline["lowest"]), abs(headline["highest"])))
    run, climate = StoredRun(folder, manifest), _maps(manifest, "climate")
    result = Run.of(run, is_new=False)
    # In the order of their claim to room.
    headline_map = album.take((_maps(manifest, "return_value") or climate)[:1])
    change = read_change(folder, "change/", album) if manifest["change"] else None
    further = dict.fromkeys(each["kind"] for each in manifest["maps"] if each["kind"] not in _PLACED)
    further_maps = [] if is_lone_cell else album.take(_maps(manifest, *further))
    method_maps = [] if is_lone_cell else album.take(_maps(manifest, *_METHOD_MAPS))
    period_maps = [] if is_lone_cell else album.take(_maps(manifest, "period"))
    design_maps = [] if is_lone_cell else album.take(_maps(manifest, *_DESIGN_MAPS))
    buoy_maps = album.take(_maps(manifest, *_BUOY_MAPS))
    buoys = read_buoys(manifest, result, scale, album) if manifest["buoys"] else None
    yearly = album.take([("checks/yearly.png", _YEARLY_CAPTION)])
    in_detail = sites_in_detail(result, album)
    with open_results(run) as results:
        layer = build_layer(results, list(_marks(manifest)), label)
        wording = {"label": label, "units": scale.units, "decimals": scale.decimals}
        extremes = _NO_EXTREMES if run.is_climate_only else _of_extremes(manifest, results, scale)
        return write_page(
            folder,
            "run.html",
            name=settings["name"],
            manifest=manifest,
            created=moment(manifest["created"]),
            title=headline_title(headline["return_period"], label),
            span=scale.span(headline["lowest"], headline["highest"]),
            units=scale.units,
            confidence=methods.percent(settings),
            is_lone_cell=is_lone_cell,
            headline_map=headline_map,
            layer=layer.data
            | wording
            | {"headline": extremes["chosen"], "confidence": methods.percent(settings)},
            layer_notes=layer.notes,
            credit=CREDIT,
            further_maps=further_maps,
            period_maps=period_maps,
            method_maps=method_maps,
            design_maps=design_maps,
            climate_maps=[] if is_lone_cell else album.take(climate[run.is_climate_only :]),
            yearly=yearly,
            damage=damage_tables(folder),
            buoys=buoys,
            is_corrected=any(buoy["used"] for buoy in manifest["buoys"]),
            correction=" ".join(result.correction_in_words[:2]),
            buoy_maps=buoy_maps,
            sites=sites_table(result, settings, scale) if result.sites else None,
            sites_by_method=sites_by_method(result, settings, scale),
            sites_in_detail=in_detail,
            verdict=result.verdict,
            change=change,
            data=run_sections.data_facts(manifest, results),
            limits=run_sections.limits(manifest, results),
            **extremes,
        )


def _of_extremes(manifest: Row, results: xr.Dataset, scale: Scale) -> dict[str, Any]:
    settings, headline = manifest["configuration"], manifest["headline"]
    method, period = headline["method"], headline["return_period"]
    chosen = {
        "method": results.indexes["method"].get_loc(method),
        "period": results.indexes["return_period"].get_loc(period),
    }
    return {
        "chosen": chosen,
        "model": methods.method_in_brief(settings["methods"][chosen["method"]]),
        "highest": run_sections.highest(results, method, period, scale),
        "ranges": run_sections.ranges_table(results, headline["quantity"], scale),
        "methods": methods.methods_table(settings, scale.units),
        "definition": methods.definition(settings),
    }


def _maps(manifest: Row, *kinds: str) -> list[tuple[str, str]]:
    """Of each kind the headline's, where it has any."""
    chosen = []
    for kind in kinds:
        maps = [each for each in manifest["maps"] if each["kind"] == kind]
        own = [each for each in maps if each["method"] == manifest["headline"]["method"]]
        chosen += maps if kind == "trend" else own or maps
    return [
        (f"maps/{each['file']}", each["title"] + (f", by {each['method']}." if each["method"] else "."))
        for each in chosen
    ]


def _marks(manifest: Row) -> Iterator[Mark]:
    for site in manifest["configuration"]["sites"]:
        yield Mark("site", site["name"], site["lat"], site["lon"])
    for buoy in manifest["buoys"]:
        if buoy["used"] and "latitude" in buoy:
            yield Mark("buoy", buoy["buoy"], buoy["latitude"], buoy["longitude"])
