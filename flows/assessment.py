"""The regional assessment."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from flows.hosting import prefect_server  # isort: skip

from prefect import Flow

from tasks import steps
from tasks.cluster import start_workers
from tasks.configuration import ConfigSource, load_config
from tasks.publishing.runs import Output, draft_run
from tasks.publishing.stage import Run


def _assess(config: ConfigSource) -> Run:
    """Assess a hindcast, and publish its return values.

    `config` is the path of a configuration, or a mapping of its keys. Bad input raises `InputError`.
    """
    config = load_config(config)
    output = Output(config.output)
    seconds: dict[str, float] = {}
    with _timed("scan", seconds):
        inputs = steps.scan(config)
        buoys = steps.observe(inputs.hindcast, config)
    hindcast, wishes = inputs.hindcast, inputs.wishes + buoys.wishes
    with draft_run(output) as draft:
        with start_workers(config.compute) as workers:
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
        return steps.publish(draft, fields, inputs, digests, calibration, sites, config, seconds)


@contextmanager
def _timed(stage: str, seconds: dict[str, float]) -> Iterator[None]:
    start = time.perf_counter()
    yield
    seconds[stage] = time.perf_counter() - start


class _SelfHostedFlow(Flow[[ConfigSource], Run]):
    """A flow that needs no server."""

    def __call__(self, config: ConfigSource, **options: Any) -> Run:  # type: ignore[override]
        # Headers are cached, so bad input is refused at once and good input is scanned once.
        with prefect_server(meanwhile=lambda: options or steps.scan.fn(load_config(config))):
            run: Any = super().__call__(config, **options)
            return cast(Run, run)


assess = _SelfHostedFlow(_assess, name="stormatlas-assess", validate_parameters=False, persist_result=False)
