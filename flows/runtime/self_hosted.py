"""A flow that needs no server, and starts none where there is nothing to do."""

from collections.abc import Callable
from typing import Any, cast

from flows.runtime.prefect_server import prefect_server, start_early  # isort: skip

from prefect import Flow

from evcore.core.errors import is_transient
from tasks.compute.cluster import compile_ahead
from tasks.compute.processes import start_template
from tasks.configuration import Config, ConfigSource, load_config
from tasks.pipeline.scan.inputs import scan_inputs
from tasks.store.output import Output
from tasks.store.results import Run, unchanged_run


def _look_ahead(config: Config) -> Run | None:
    """Headers are cached, so bad input is refused at once and good input is scanned once."""
    try:
        return unchanged_run(Output(config.output), scan_inputs(config).key)
    except OSError as error:
        if not is_transient(error):
            raise
        return None  # the flow tries again


class SelfHostedFlow(Flow[..., Run]):
    def __call__(self, config: ConfigSource, force: bool = False, **options: Any) -> Run:  # type: ignore[override]
        if start_early() and not options:
            settings = load_config(config)
            if not settings.compute.scheduler:
                start_template()
            # Nobody need wait for a temporary server only to hear that there is nothing to do.
            if (earlier := _look_ahead(settings)) and not force:
                return earlier
            if not settings.compute.scheduler:
                compile_ahead()
        with prefect_server():
            run: Any = super().__call__(config, force, **options)
            return cast(Run, run)


def self_hosted(stages: Callable[..., Run]) -> SelfHostedFlow:
    return SelfHostedFlow(stages, name="stormatlas-assess", validate_parameters=False, persist_result=False)
