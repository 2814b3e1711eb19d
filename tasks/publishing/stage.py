"""Write and publish a run."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from tasks.common.progress import progress_bar
from tasks.configuration import Config
from tasks.handover.calibration import Calibration
from tasks.handover.digests import Digests
from tasks.handover.fields import Fields
from tasks.handover.inputs import Inputs
from tasks.handover.sites import Sites
from tasks.publishing.headline import find_headline, find_warnings
from tasks.publishing.manifest import build_manifest, write_manifest
from tasks.publishing.maps import write_maps
from tasks.publishing.netcdf import write_netcdf
from tasks.runs.output import Draft
from tasks.runs.results import Run
from tasks.runs.stored import RESULTS_FILE, ReportWriter, StoredRun


def write_results(
    draft: Draft,
    fields: Fields,
    inputs: Inputs,
    digests: Digests,
    calibration: Calibration,
    sites: Sites,
    config: Config,
) -> StoredRun:
    """The NetCDF and the maps, with a manifest that still lacks the change and the stages' times."""
    hindcast, created = inputs.hindcast, f"{draft.started:%Y-%m-%dT%H:%M:%SZ}"
    headline = find_headline(fields, config, hindcast)
    with progress_bar("Writing the results", 2) as advance:
        history = {"history": f"{created} stormatlas run", "run_id": draft.id}
        write_netcdf(draft.folder / RESULTS_FILE, fields, inputs, config, history)
        advance()
        maps = write_maps(draft.folder / "maps", fields, inputs, calibration, config, headline)
    facts = {
        "id": draft.id,
        "created": created,
        "started": draft.started.isoformat(),
        "headline": asdict(headline),
        "warnings": [
            *hindcast.warnings,
            *inputs.left_out,
            *digests.warnings,
            *calibration.warnings,
            *find_warnings(fields, config),
        ],
        "files_read": len(digests.files_read | calibration.files_read | sites.files_read),
        "maps": [asdict(each) for each in maps],
        "buoys": [{**row, "inputs": _buoy_inputs(inputs, row["buoy"])} for row in calibration.buoys],
        "validation": calibration.validation,
        "sites": [asdict(result) for result in sites.results],
    }
    return StoredRun(draft.folder, build_manifest(inputs, config, facts))


def _buoy_inputs(inputs: Inputs, buoy: str) -> list[dict[str, str]]:
    return [{"path": str(path), "fingerprint": mark} for path, mark in inputs.buoy_files[buoy].items()]


def publish_run(
    draft: Draft,
    written: StoredRun,
    change: tuple[Mapping[str, Any] | None, Sequence[str]],
    seconds: Mapping[str, float],
    write_report: ReportWriter,
) -> Run:
    """`change` is that since the last run, with its warnings."""
    manifest = {**written.manifest, "change": change[0]}
    manifest["warnings"] = [*change[1], *manifest["warnings"]]
    manifest["seconds"] = {stage: round(duration, 3) for stage, duration in seconds.items()}
    with progress_bar("Publishing", None):
        write_manifest(draft.folder, manifest)
        write_report(draft.folder)
        return Run.of(StoredRun(draft.publish(), manifest), is_new=True)
