"""Write and publish a run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from evcore.core.findings import Finding
from tasks.common.progress import progress_bar
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.handover.calibration import Calibration
from tasks.handover.digests import Digests
from tasks.handover.fields import Fields
from tasks.handover.inputs import Inputs
from tasks.handover.sites import Sites
from tasks.publishing.climate import add_ratio, findings_on_climate
from tasks.publishing.findings import grid_findings
from tasks.publishing.headline import find_headline, headline_index
from tasks.publishing.manifest import build_manifest, write_manifest
from tasks.publishing.map_folder import MapFile, MapJob
from tasks.publishing.maps import write_maps
from tasks.publishing.netcdf import write_netcdf
from tasks.runs.caveats import bias_kept, findings_entry, stored_findings
from tasks.runs.correction import correction_figures
from tasks.runs.merging import merged
from tasks.runs.output import Draft
from tasks.runs.results import Run
from tasks.runs.stored import RESULTS_FILE, ReportWriter, StoredRun

_MAX_DRAWING = 4  # workers: each must trace the coast and lay out the cells
_CELLS_DRAWN = 1_000_000  # by all of them together, for the sake of memory


def write_results(
    draft: Draft,
    fields: Fields,
    inputs: Inputs,
    digests: Digests,
    calibration: Calibration,
    sites: Sites,
    config: Config,
    workers: Workers,
) -> StoredRun:
    """The NetCDF and the maps, with a manifest that still lacks the change and the stages' times."""
    hindcast, created = inputs.hindcast, f"{draft.started:%Y-%m-%dT%H:%M:%SZ}"
    headline = find_headline(fields, config, hindcast)
    if not config.climate.only:
        add_ratio(fields, *headline_index(fields, config))
    buoys = [station.position for station in calibration.network.stations] if calibration.network else []
    with progress_bar("Writing the results", 2) as advance:
        drawn = draw_maps(
            MapJob(draft.folder / "maps", fields, inputs.outline, buoys, config, headline), workers
        )
        history = {"history": f"{created} stormatlas run", "run_id": draft.id}
        write_netcdf(draft.folder / RESULTS_FILE, fields, inputs, config, history)
        advance()
        maps = list(drawn)[-1]
    findings = [*hindcast.findings, *inputs.left_out, *digests.findings, *calibration.findings]
    findings += [] if config.climate.only else grid_findings(fields, config)
    findings += findings_on_climate(fields, config)
    weights = fields.read("correction_weight")[fields.read("years_observed") > 0] if buoys else None
    facts = {
        "id": draft.id,
        "created": created,
        "started": draft.started.isoformat(),
        "headline": asdict(headline),
        **findings_entry(merged(findings, config.places)),
        "bias_kept": bias_kept(weights),
        "correction": _correction(fields, calibration, config),
        "files_read": len(digests.files_read | calibration.files_read | sites.files_read),
        "maps": [asdict(each) for each in maps],
        "buoys": [{**row, "inputs": _buoy_inputs(inputs, row["buoy"])} for row in calibration.buoys],
        "validation": calibration.validation,
        "sites": [result.as_dict() for result in sites.results],
    }
    return StoredRun(draft.folder, build_manifest(inputs, config, facts))


def _correction(fields: Fields, calibration: Calibration, config: Config) -> dict[str, Any] | None:
    """Its size on the headline's map, and the parts of the bias as the buoys and the priors give them."""
    if config.climate.only or not (network := calibration.network) or not network.stations:
        return None
    names = ("return_value", "return_value_raw", "correction_standard_error")
    figures = correction_figures(*(fields.read(name, *headline_index(fields, config)) for name in names))
    return figures and figures | {
        "body": network.body.spread._asdict(),
        "tail": network.tail.spread._asdict(),
    }


def draw_maps(job: MapJob, workers: Workers) -> Iterator[tuple[MapFile, ...]]:
    job.folder.mkdir()
    count = min(workers.count(), _MAX_DRAWING, max(_CELLS_DRAWN // job.fields.n_cells, 1))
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
