"""The regional assessment."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from flows.runtime.self_hosted import self_hosted  # isort: skip


from flows.runtime.artifacts import record_in_prefect
from tasks import steps
from tasks.compute.cluster import start_workers
from tasks.configuration import ConfigSource, load_config
from tasks.report import write_comparison_report, write_run_report, write_site_report
from tasks.store.output import Output, draft_run
from tasks.store.results import Run, unchanged_run


@self_hosted
def assess(config: ConfigSource, force: bool = False) -> Run:
    """Assess a hindcast, and publish its return values as a run in the output folder.

    Where the settings, inputs and version are those of the latest run, that is returned and none is
    published. `assess` is a Prefect flow, and starts a temporary server if none is configured.

    Parameters
    ----------
    config : str or PathLike or mapping
        A YAML configuration, whose paths count from its folder, or a mapping of the same keys, whose paths
        count from the working folder. Only ``hindcast.files`` is required: see docs/configuration.md.
    force : bool, default False
        Publish a run even if nothing has changed.

    Returns
    -------
    Run
        Its folder, headline value, findings and sites.

    Raises
    ------
    InputError
        If the configuration or a file cannot be used. Nothing is then published.

    Examples
    --------
    >>> import flows
    >>> config = {"hindcast": {"files": "era5/*.nc"}, "output": "out"}
    >>> run = flows.assess(config)  # doctest: +SKIP
    >>> run.headline.title  # doctest: +SKIP
    '50-year Hs'
    >>> serious = [each.message for each in run.findings if each.severity == "serious"]  # doctest: +SKIP
    """
    config = load_config(config)
    output = Output(config.output)
    seconds: dict[str, float] = {}
    with draft_run(output) as draft:
        with _timed("scan", seconds):
            inputs = steps.scan(config)
            if (earlier := unchanged_run(output, inputs.key)) and not force:
                return earlier
            buoys = steps.observe(inputs.hindcast, config)
        hindcast, series_request = inputs.hindcast, inputs.series_request + buoys.series_request
        with start_workers(config.compute, shared=[draft.folder, *inputs.paths]) as workers:
            digest = partial(steps.digest, inputs, config, series_request, output.cache, workers)
            with _timed("digest", seconds):
                digests = digest()
            with _timed("checks", seconds):
                spikes, digests = steps.screen(hindcast, digests, workers)
                if spikes.times.size and not config.hindcast.keep_spikes:
                    digests = digest(spikes, digests)
                digests = steps.check(hindcast, digests, spikes, config, draft.folder / "checks", workers)
            with _timed("bias", seconds):
                calibration = steps.calibrate(inputs, digests, buoys, config, draft.folder / "bias", workers)
            with _timed("fit", seconds):
                fitted = steps.fit(inputs, digests, calibration, config, draft.scratch, workers)
            with _timed("sites", seconds):
                sites = steps.study(
                    inputs,
                    digests,
                    calibration,
                    fitted,
                    config,
                    draft.folder / "sites",
                    workers,
                    write_site_report,
                )
            with _timed("publish", seconds):
                written = steps.write(draft, fitted, inputs, digests, calibration, sites, config, workers)
                change = steps.compare(written, output, config.alerts.change_percent, write_comparison_report)
        run = steps.publish(draft, written, change, seconds, write_run_report)
    record_in_prefect(run, config)
    return run


@contextmanager
def _timed(stage: str, seconds: dict[str, float]) -> Iterator[None]:
    start = time.perf_counter()
    yield
    seconds[stage] = time.perf_counter() - start
