"""Write and publish a run: return_values.nc, the maps, and the manifest of how it was made."""

import json
import platform
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from evcore.core.findings import Finding
from evcore.core.quantities import PERIOD, WIND_SPEED
from evcore.core.wording import listed
from tasks.common.progress import progress_bar
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.configuration.methods import by_name
from tasks.hindcast.catalogue import Hindcast
from tasks.io.writers.cf import write_netcdf
from tasks.pipeline.handover.calibration import Calibration
from tasks.pipeline.handover.digests import Digests
from tasks.pipeline.handover.inputs import Inputs
from tasks.pipeline.handover.results import Fitted, Sites
from tasks.pipeline.publish.maps import MapFile, MapJob, write_maps
from tasks.store.diagnosis import diagnose, headline_of
from tasks.store.findings import CLIMATE, bias_kept, bias_note, findings_entry, merged, stored_findings
from tasks.store.output import Draft
from tasks.store.presentation import correction_figures
from tasks.store.results import Headline, Run
from tasks.store.stored import FORMAT_VERSION, MANIFEST, RESULTS_FILE, ReportWriter, StoredRun
from tasks.store.values import read_map

_PACKAGES = ("stormatlas", "numpy", "scipy", "numba", "netCDF4", "xarray", "dask", "distributed", "prefect")

_MAX_DRAWING = 4  # workers: each must trace the coast and lay out the cells
_CELLS_DRAWN = 1_000_000  # by all of them together, for the sake of memory


def build_manifest(inputs: Inputs, config: Config, run: Mapping[str, Any]) -> dict[str, Any]:
    """As it will be read back."""
    hindcast, timeline = inputs.hindcast, inputs.hindcast.timeline
    manifest = {
        "format_version": FORMAT_VERSION,
        **run,
        "key": inputs.key,
        "seed": config.seed,
        "configuration": config.resolved,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "hindcast": {
            "variable": hindcast.quantity.key,
            "source_variables": hindcast.source_variables,
            "units": hindcast.quantity.units,
            "start": timeline.start,
            "end": timeline.end,
            "step_hours": timeline.step_hours,
            "calendar": timeline.calendar.name,
            "grid": {"kind": hindcast.grid.kind, "shape": hindcast.grid.field_shape},
        },
        "inputs": [
            {"path": str(file.given), "fingerprint": file.fingerprint}
            | ({"member": file.member} if file.member else {})
            for file in inputs.files
        ],
    }
    return dict(json.loads(json.dumps(manifest, allow_nan=False)))


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def write_results(
    draft: Draft,
    fitted: Fitted,
    inputs: Inputs,
    digests: Digests,
    calibration: Calibration,
    sites: Sites,
    config: Config,
    workers: Workers,
) -> StoredRun:
    """The NetCDF and the maps, with a manifest that still lacks the change and the stages' times."""
    hindcast, created = inputs.hindcast, f"{draft.started:%Y-%m-%dT%H:%M:%SZ}"
    results = fitted.results
    headline = _headline(results, config, hindcast)
    buoys = [station.position for station in calibration.network.stations] if calibration.network else []
    with progress_bar("Writing the results", 2) as advance:
        drawn = draw_maps(
            MapJob(draft.folder / "maps", results, inputs.outline, buoys, config, headline), workers
        )
        history = {"history": f"{created} stormatlas run", "run_id": draft.id}
        write_netcdf(draft.folder / RESULTS_FILE, _described(results, inputs, config).assign_attrs(history))
        advance()
        maps = list(drawn)[-1]
    findings = [*hindcast.findings, *inputs.left_out, *digests.findings, *calibration.findings]
    findings += diagnose(results, config.headline_order, config.headline_period)
    weights = results["correction_weight"].values[results["years_observed"].values > 0] if buoys else None
    facts = {
        "id": draft.id,
        "created": created,
        "started": draft.started.isoformat(),
        "headline": asdict(headline),
        **findings_entry(merged(findings, config.places)),
        "bias_kept": bias_kept(weights),
        "correction": _correction(results, calibration, headline),
        "files_read": len(digests.files_read | calibration.files_read | sites.files_read),
        "maps": [asdict(each) for each in maps],
        "buoys": [{**row, "inputs": _buoy_inputs(inputs, row["buoy"])} for row in calibration.buoys],
        "validation": calibration.validation,
        "sites": [result.as_dict() for result in sites.results],
    }
    return StoredRun(draft.folder, build_manifest(inputs, config, facts))


def _headline(results: xr.Dataset, config: Config, hindcast: Hindcast) -> Headline:
    notes = []
    if config.climate.only:
        method, period, values = CLIMATE, 0.0, results["mean"].values
    else:
        leading = headline_of(results, config.headline_order, config.headline_period)
        assert leading
        (method, period), values = leading, read_map(results, "return_value", *leading)
        model = by_name(config.methods)[method].model
        notes.append(bias_note(model.seasonality, model.distribution))
        if model.trend != "none":
            year = np.nanmax(read_map(results, "trend_year", *leading))
            notes.append(f"The values are for the climate of {year:g}.")
        if hindcast.quantity == WIND_SPEED:  # a wind at 100 m is easily taken for one at 10 m
            is_corrected = "correction_weight" in results and results["correction_weight"].values.any()
            source = "the buoys' measurements" if is_corrected else listed(hindcast.source_variables)
            notes.append(f"The wind has the height and averaging time of {source}.")
    return Headline(
        method=method,
        return_period=float(period),
        quantity=hindcast.quantity.label,
        units=hindcast.quantity.units,
        lowest=float(np.nanmin(values)),
        highest=float(np.nanmax(values)),
        cells_with_value=int(np.isfinite(values).sum()),
        cells_with_data=int((results["years_observed"].values > 0).sum()),
        note=" ".join(filter(None, notes)),
    )


def _described(results: xr.Dataset, inputs: Inputs, config: Config) -> xr.Dataset:
    hindcast, contours = inputs.hindcast, config.contours
    subject = "the climate" if config.climate.only else "return values"
    about = {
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
    if contours.grid:
        about["period_kind"], about["contour_kind"] = inputs.on_grid[PERIOD].quantity.key, contours.kind
        about["sea_state_hours"] = contours.hours(hindcast.timeline.step_hours)
    described = results.assign_attrs({name: value for name, value in about.items() if value})
    if not config.climate.only:
        settings = [method.model_dump_json(exclude_none=True) for method in config.methods]
        described["method_settings"] = "method", settings, {"long_name": "settings of the method, as JSON"}
        described["return_value"].attrs["long_name"] += f" of {hindcast.quantity.long_name}"
    return described


def _correction(results: xr.Dataset, calibration: Calibration, headline: Headline) -> dict[str, Any] | None:
    """Its size on the headline's map, and the parts of the bias as the buoys and the priors give them."""
    if headline.is_climate or not (network := calibration.network) or not network.stations:
        return None
    names = ("return_value", "return_value_raw", "correction_standard_error")
    figures = correction_figures(
        *(read_map(results, name, headline.method, headline.return_period) for name in names)
    )
    return figures and figures | {
        "body": network.body.spread._asdict(),
        "tail": network.tail.spread._asdict(),
    }


def draw_maps(job: MapJob, workers: Workers) -> Iterator[tuple[MapFile, ...]]:
    job.folder.mkdir()
    count = min(workers.count(), _MAX_DRAWING, max(_CELLS_DRAWN // job.inputs.hindcast.grid.size, 1))
    return workers.run(write_maps, [replace(job, share=share, n_shares=count) for share in range(count)])


def _buoy_inputs(inputs: Inputs, buoy: str) -> list[dict[str, str]]:
    return [{"path": str(path), "fingerprint": mark} for path, mark in inputs.buoy_files[buoy].items()]


def publish_run(
    draft: Draft,
    written: StoredRun,
    change: tuple[Mapping[str, Any] | None, Sequence[Finding]],
    seconds: Mapping[str, float],
    write_report: ReportWriter,
) -> Run:
    """`change` is that since the last run, with its findings."""
    manifest = {**written.manifest, "change": change[0]}
    manifest |= findings_entry([*change[1], *stored_findings(manifest)])
    manifest["seconds"] = {stage: round(duration, 3) for stage, duration in seconds.items()}
    manifest["verdict"] = Run.of(StoredRun(draft.folder, manifest), is_new=True).verdict.as_dict()
    with progress_bar("Publishing", None):
        write_manifest(draft.folder, manifest)
        write_report(draft.folder)
        return Run.of(StoredRun(draft.publish(), manifest), is_new=True)
