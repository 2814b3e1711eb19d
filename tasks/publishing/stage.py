"""Write and publish a run."""

import time
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from tasks.bias.stage import Calibration
from tasks.configuration import Config
from tasks.digest.stage import Digests
from tasks.errors import InputError
from tasks.fitting.fields import Fields
from tasks.history.comparison import compare_runs
from tasks.history.stored import RESULTS_FILE, StoredRun, earlier_run
from tasks.preflight import Inputs
from tasks.progress import progress_bar
from tasks.publishing.buoys import buoy_row, validation_rows, write_buoys
from tasks.publishing.findings import find_headline, find_warnings
from tasks.publishing.manifest import build_manifest, write_manifest
from tasks.publishing.maps import write_maps
from tasks.publishing.netcdf import write_netcdf
from tasks.publishing.run import Run
from tasks.publishing.runs import Draft, Output
from tasks.report.html import write_run_report
from tasks.site.stage import Sites


def publish_run(
    draft: Draft,
    fields: Fields,
    inputs: Inputs,
    digests: Digests,
    calibration: Calibration,
    sites: Sites,
    config: Config,
    seconds: Mapping[str, float],
) -> Run:
    start, hindcast = time.perf_counter(), inputs.hindcast
    headline = find_headline(fields, config, hindcast)
    created = f"{draft.started:%Y-%m-%dT%H:%M:%SZ}"
    with progress_bar("Publishing", 4) as advance:
        history = {"history": f"{created} stormatlas run", "run_id": draft.id}
        write_netcdf(draft.folder / RESULTS_FILE, fields, inputs, config, history)
        advance()
        maps = write_maps(draft.folder / "maps", fields, inputs, calibration, config, headline)
        advance()
        if calibration.network:
            write_buoys(draft.folder / "bias", calibration, hindcast.quantity)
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
            "buoys": _buoys(calibration, inputs),
            "validation": validation_rows(calibration),
            "sites": [asdict(result) for result in sites.results],
        }
        manifest = build_manifest(inputs, config, facts)
        manifest["change"], warnings = _change(StoredRun(draft.folder, manifest), draft.output, config)
        manifest["warnings"] = [*warnings, *manifest["warnings"]]
        advance()
        seconds = {**seconds, "publish": time.perf_counter() - start}
        manifest["seconds"] = {stage: round(duration, 3) for stage, duration in seconds.items()}
        write_manifest(draft.folder, manifest)
        write_run_report(draft.folder)
        return Run.of(StoredRun(draft.publish(), manifest), is_new=True)


def _buoys(calibration: Calibration, inputs: Inputs) -> list[dict[str, Any]]:
    return [
        buoy_row(verdict)
        | {"inputs": [{"path": str(path), "fingerprint": mark} for path, mark in files.items()]}
        for verdict in calibration.verdicts
        for files in [inputs.buoy_files[verdict.record.name]]
    ]


def _change(run: StoredRun, output: Output, config: Config) -> tuple[dict[str, Any] | None, list[str]]:
    """Since the run before, with its warnings. An earlier run that is unlike this one must not stop it."""
    earlier, problem = earlier_run(output.latest)
    if earlier:
        try:
            found = compare_runs(earlier, run, run.folder / "change", config.alerts.change_percent)
        except InputError as error:
            problem = str(error)
        else:
            change: dict[str, Any] = {"since": earlier.id, "summary": found.summary, "causes": found.causes}
            change |= {"notes": found.notes, "above_limit": bool(found.warnings), **found.headline}
            return change, [f"Since the last run: {warning}" for warning in found.warnings]
    return None, [f"This run is not compared with the last. {problem}"] if problem else []
