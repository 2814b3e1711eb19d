"""Study the sites of a regional run on the workers."""

from dataclasses import dataclass
from pathlib import Path

from tasks.common.progress import progress_bar
from tasks.common.wording import distinct_file_names
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.handover.calibration import Calibration
from tasks.handover.digests import Digests
from tasks.handover.fields import Fitted
from tasks.handover.inputs import Inputs
from tasks.handover.sites import Sites
from tasks.runs.results import SiteResult
from tasks.runs.stored import ReportWriter
from tasks.site.climate import SiteClimate
from tasks.site.record import SiteRecord
from tasks.site.regional import gather_records
from tasks.site.study import study_site
from tasks.site.writing import write_study


@dataclass(frozen=True, eq=False)
class _Job:
    number: int
    record: SiteRecord
    config: Config
    folder: Path
    write_report: ReportWriter
    places: list[Path]


def study_sites(
    inputs: Inputs,
    digests: Digests,
    calibration: Calibration,
    fitted: Fitted,
    config: Config,
    folder: Path,
    workers: Workers,
    write_report: ReportWriter,
) -> Sites:
    if not inputs.places:
        return Sites()
    results = {}
    with progress_bar("Studying the sites", len(inputs.places) + 1) as advance:
        gathered = gather_records(inputs, digests, calibration, fitted, config, workers)
        advance()
        names = distinct_file_names(record.name for record in gathered.records)
        places = config.places
        jobs = (
            _Job(i, record, config, folder / names[i], write_report, places)
            for i, record in enumerate(gathered.records)
        )
        for number, result in workers.run(_study, jobs):
            results[number] = result
            advance()
    return Sites(tuple(results[number] for number in sorted(results)), gathered.files_read)


def _study(job: _Job) -> tuple[int, SiteResult]:
    study = None if job.config.climate.only else study_site(job.record, job.config)
    climate = SiteClimate(job.record, job.config)
    return job.number, write_study(climate, study, job.folder, job.write_report, job.places)
