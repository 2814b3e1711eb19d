"""Write and publish a run."""

import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from evcore.status import Status, has
from tasks.configuration import Config
from tasks.digest.stage import Digests
from tasks.fitting.fields import Fields
from tasks.hindcast.catalogue import Hindcast
from tasks.progress import progress_bar
from tasks.publishing.findings import Headline, find_headline, find_warnings, headline_index
from tasks.publishing.manifest import write_manifest
from tasks.publishing.netcdf import write_netcdf
from tasks.publishing.runs import Draft
from tasks.report.maps import draw_map
from tasks.wording import file_name, listed


@dataclass(frozen=True)
class Run:
    """A published assessment. It can stand for its folder, as in `Path(run)`."""

    id: str
    folder: Path
    headline: Headline
    warnings: tuple[str, ...]
    files_read: int

    def __fspath__(self) -> str:
        return str(self.folder)


def publish_run(
    draft: Draft,
    fields: Fields,
    hindcast: Hindcast,
    digests: Digests,
    config: Config,
    seconds: Mapping[str, float],
) -> Run:
    start = time.perf_counter()
    headline = find_headline(fields, config, hindcast.quantity)
    warnings = (*hindcast.warnings, *digests.warnings, *find_warnings(fields, config))
    created = f"{draft.started:%Y-%m-%dT%H:%M:%SZ}"
    with progress_bar("Publishing", 2) as advance:
        history = {"history": f"{created} stormatlas run", "run_id": draft.id}
        write_netcdf(draft.folder / "return_values.nc", fields, hindcast, config, history)
        advance()
        _draw_headline(draft.folder / "maps", fields, hindcast, config, headline)
        seconds = {**seconds, "publish": time.perf_counter() - start}
        facts = {
            "id": draft.id,
            "created": created,
            "headline": asdict(headline),
            "warnings": warnings,
            "files_read": digests.files_read,
            "seconds": {stage: round(duration, 3) for stage, duration in seconds.items()},
        }
        write_manifest(draft.folder / "manifest.json", hindcast, config, facts)
        return Run(draft.id, draft.publish(), headline, warnings, digests.files_read)


def _draw_headline(
    folder: Path, fields: Fields, hindcast: Hindcast, config: Config, headline: Headline
) -> None:
    method, period = headline_index(fields, config)
    shape, years = hindcast.grid.field_shape, hindcast.timeline.years
    values = fields.read("return_value", method, period).reshape(shape)
    has_data = fields.read("years_observed").reshape(shape) > 0
    status = np.where(has_data, fields.read("status", method).reshape(shape), 0)
    flags = [str(bit.name).lower().replace("_", " ") for bit in Status if has(status, bit).any()]
    release = f", release {config.hindcast.release}" if config.hindcast.release else ""
    folder.mkdir()
    draw_map(
        folder / f"return_value_{file_name(headline.method)}_{headline.return_period:g}y.png",
        values.astype(np.float64),
        *hindcast.grid.coordinates,
        title=f"{config.name}: {headline.title}",
        subtitle=f"{headline.method}, from {years[0]} to {years[-1]}{release}",
        label=f"{headline.title} ({headline.units})" if headline.units else headline.title,
        flagged=status != 0,
        flagged_label=f"Flagged: {listed(flags, 3)}",
    )
