"""Write and publish a run."""

import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tasks.bias.stage import Calibration
from tasks.configuration import Config
from tasks.digest.stage import Digests
from tasks.fitting.fields import Fields
from tasks.hindcast.files import fingerprint
from tasks.preflight import Inputs
from tasks.progress import progress_bar
from tasks.publishing.buoys import buoy_row, validation_rows, write_buoys
from tasks.publishing.findings import Headline, find_headline, find_warnings
from tasks.publishing.manifest import write_manifest
from tasks.publishing.maps import write_maps
from tasks.publishing.netcdf import write_netcdf
from tasks.publishing.runs import Draft
from tasks.site.stage import Sites
from tasks.site.writing import SiteResult


@dataclass(frozen=True)
class Run:
    """A published assessment. It can stand for its folder, as in `Path(run)`."""

    id: str
    folder: Path
    headline: Headline
    warnings: tuple[str, ...]
    files_read: int
    validation: tuple[Mapping[str, Any], ...]  # the rows of bias/validation.csv
    sites: tuple[SiteResult, ...]

    def __fspath__(self) -> str:
        return str(self.folder)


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
    headline = find_headline(fields, config, hindcast.quantity)
    warnings = (
        *hindcast.warnings,
        *inputs.left_out,
        *digests.warnings,
        *calibration.warnings,
        *find_warnings(fields, config),
    )
    files_read = len(digests.files_read | calibration.files_read | sites.files_read)
    validation = tuple(validation_rows(calibration))
    created = f"{draft.started:%Y-%m-%dT%H:%M:%SZ}"
    with progress_bar("Publishing", 3) as advance:
        history = {"history": f"{created} stormatlas run", "run_id": draft.id}
        write_netcdf(draft.folder / "return_values.nc", fields, inputs, config, history)
        advance()
        write_maps(draft.folder / "maps", fields, inputs, calibration, config, headline)
        advance()
        if calibration.network:
            write_buoys(draft.folder / "bias", calibration, hindcast.quantity)
        seconds = {**seconds, "publish": time.perf_counter() - start}
        facts = {
            "id": draft.id,
            "created": created,
            "headline": asdict(headline),
            "warnings": warnings,
            "files_read": files_read,
            "seconds": {stage: round(duration, 3) for stage, duration in seconds.items()},
            "buoys": _buoys(calibration),
            "validation": validation,
            "sites": [asdict(result) for result in sites.results],
        }
        write_manifest(draft.folder / "manifest.json", hindcast, config, facts)
        return Run(draft.id, draft.publish(), headline, warnings, files_read, validation, sites.results)


def _buoys(calibration: Calibration) -> list[dict[str, Any]]:
    return [
        buoy_row(verdict)
        | {"inputs": [{"path": str(path), "fingerprint": fingerprint(path)} for path in paths]}
        for verdict in calibration.verdicts
        for paths in [sorted({file.path for file in verdict.record.series.files})]
    ]
