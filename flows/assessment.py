"""The regional assessment."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from flows.hosting import prefect_server, start_early  # isort: skip

from prefect import Flow

from flows.announcing import announce
from tasks import steps
from tasks.cluster import start_workers
from tasks.configuration import Config, ConfigSource, load_config
from tasks.errors import is_transient
from tasks.preflight import scan_inputs
from tasks.publishing.run import Run, unchanged_run
from tasks.publishing.runs import Output, draft_run


def run_stages(config: ConfigSource, force: bool = False) -> Run:
    """Assess a hindcast, and publish its return values.

    `config` is the path of a configuration, or a mapping of its keys. Bad input raises `InputError`.
    Where nothing has changed, the latest run is returned and none is published, unless `force` is set.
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
        hindcast, wishes = inputs.hindcast, inputs.wishes + buoys.wishes
        with start_workers(config.compute, shared=[draft.folder, *inputs.paths]) as workers:
            with _timed("digest", seconds):
                digests = steps.digest(hindcast, inputs.grid_periods, config, wishes, output.cache, workers)
            with _timed("bias", seconds):
                calibration = steps.calibrate(hindcast, digests, buoys, config, workers)
            with _timed("fit", seconds):
                fields = steps.fit(hindcast, digests, calibration.network, config, draft.scratch, workers)
            with _timed("sites", seconds):
                sites = steps.study(
                    inputs, digests, calibration.network, fields, config, draft.folder / "sites", workers
                )
        run = steps.publish(draft, fields, inputs, digests, calibration, sites, config, seconds)
    announce(run, config)
    return run


@contextmanager
def _timed(stage: str, seconds: dict[str, float]) -> Iterator[None]:
    start = time.perf_counter()
    yield
    seconds[stage] = time.perf_counter() - start


def _look_ahead(config: Config) -> Run | None:
    """Headers are cached, so bad input is refused at once and good input is scanned once."""
    try:
        return unchanged_run(Output(config.output), scan_inputs(config).key)
    except OSError as error:
        if not is_transient(error):
            raise
        return None  # the flow tries again


class _SelfHostedFlow(Flow[..., Run]):
    """A flow that needs no server."""

    def __call__(self, config: ConfigSource, force: bool = False, **options: Any) -> Run:  # type: ignore[override]
        # Nobody need wait for a temporary server only to hear that there is nothing to do.
        if start_early() and not options and (earlier := _look_ahead(load_config(config))) and not force:
            return earlier
        with prefect_server():
            run: Any = super().__call__(config, force, **options)
            return cast(Run, run)


assess = _SelfHostedFlow(
    run_stages, name="stormatlas-assess", validate_parameters=False, persist_result=False
)
