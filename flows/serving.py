"""The assessment on a schedule."""

import asyncio
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, cast
from uuid import UUID

from flows.runtime.prefect_server import lasting_server  # isort: skip

import httpx
from prefect import State, flow
from prefect.context import FlowRunContext
from prefect.runner import Runner
from prefect.schedules import Cron, Schedule
from prefect.states import Completed, Failed
from prefect.types.entrypoint import EntrypointType

from evcore.core.errors import InputError
from evcore.core.platforms import interrupt_as_termination
from evcore.core.wording import counted, file_name, listed
from flows.assessment import assess
from flows.runtime.console import say
from flows.runtime.summary import show_run
from flows.runtime.ticks import drop_missed, recover
from tasks.common.paths import expanded
from tasks.compute.processes import end_with_parent
from tasks.configuration import Config, load_config
from tasks.pipeline.scan.arrival import unsettled_files
from tasks.store.output import Output, try_lock

_POLL_SECONDS = 5
_IS_SERVED = "STORMATLAS_SERVED"

if os.environ.pop(_IS_SERVED, None):  # this is a tick's process, which has seconds to go until its flow
    end_with_parent()


@flow(name="stormatlas-scheduled", persist_result=False)
def scheduled_assessment(config: str, force: bool = False) -> State[Any]:
    """Assess a hindcast once its files have settled, and if any have changed.

    This is the Prefect flow that `serve` runs at each tick. Bad input and failing disks give a failed state
    with the message, and no traceback.

    Parameters
    ----------
    config : str
        The path of a YAML configuration, which is read anew each time.
    force : bool, default False
        Publish a run even if nothing has changed.

    Returns
    -------
    prefect.State
        Failed, or completed under the name ``Published``, ``Unchanged`` or ``Waiting``. It waits where an
        input was written to within ``schedule.settle_seconds``.
    """
    say(f"\n{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC: {config}", "bold")
    settings = None
    try:
        settings = load_config(config)
        if waiting := _waiting(settings):
            return waiting
        run = assess.fn(settings, force)
    except (InputError, OSError) as error:
        if settings and (waiting := _waiting(settings)):  # a copy began meanwhile
            return waiting
        say(f"Error: {error}", "red", stderr=True)
        return Failed(message=str(error))
    finally:
        _drop_backlog()
    if not run.is_new:
        say(message := f"Nothing has changed since run {run.id}.")
        return Completed(name="Unchanged", message=message)
    show_run(run, verbose=True)  # into a log, which nobody can ask for more
    return Completed(name="Published", message=f"Published run {run.id} in {run.folder}.")


def _drop_backlog() -> None:
    context = FlowRunContext.get()
    if context and context.flow_run and context.flow_run.deployment_id:
        with suppress(httpx.HTTPError):  # the next tick will
            drop_missed(context.flow_run.deployment_id)


def _waiting(config: Config) -> State[Any] | None:
    files = unsettled_files(config)
    if not files:
        return None
    message = f"Waiting for the next tick: {listed(files, 2)} may still be arriving."
    say(message)
    return Completed(name="Waiting", message=message)


def serve(config: str | os.PathLike[str], *, port: int | None = None) -> None:
    """Run the assessment on the configuration's schedule, until Ctrl-C or SIGTERM.

    Parameters
    ----------
    config : str or PathLike
        A YAML configuration with ``schedule.cron``.
    port : int, optional
        Of the Prefect server and UI that are started on 127.0.0.1. The default is 4200, or any free port if
        that is taken. Where ``PREFECT_API_URL`` names a server, that is used instead.

    Raises
    ------
    InputError
        If the configuration or its schedule cannot be used, it is being served already, `port` is taken, or
        the named server cannot be used.
    """
    path = expanded(config).absolute()
    settings = load_config(path)
    schedule = _schedule(settings, path)
    # Two configurations of one name must not replace each other's deployment.
    name = f"{file_name(settings.name)}-{hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:6]}"
    with _alone(Output(settings.output), name, path), lasting_server(port, name) as ui:
        runner = Runner(name=name, limit=1, query_seconds=_POLL_SECONDS, prefetch_seconds=0.1)
        deployment = runner.add_flow(
            scheduled_assessment,
            name=name,
            schedule=schedule,
            parameters={"config": str(path)},
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        if crashed := recover(cast(UUID, deployment)):
            say(f"Marked {counted(crashed, 'run')} that a stop had cut short as crashed.")
        say(f"Serving {settings.name} on the schedule {schedule.cron} ({schedule.timezone}).", "bold")
        say(f"Prefect's UI: {ui}")
        say(f"Its deployment is {scheduled_assessment.name}/{name}. Stop with Ctrl-C.")
        os.environ[_IS_SERVED] = "1"
        # SIGTERM is the runner's orderly way out: it ends a run under way, and pauses the schedule.
        with interrupt_as_termination(), suppress(asyncio.CancelledError):
            asyncio.run(runner.start())


@contextmanager
def _alone(output: Output, name: str, path: Path) -> Iterator[None]:
    """A second `serve` would take the first one's run for a dead one."""
    if not (lock := try_lock(output, f".serving-{name[-6:]}.lock")).is_locked:
        raise InputError(f"{path} is being served already. Stop that first.")
    try:
        yield
    finally:
        lock.release()


def _schedule(config: Config, path: Path) -> Schedule:
    example = 'such as schedule: {cron: "0 3 * * *"} for 03:00 each day'
    if config.schedule.cron is None:
        raise InputError(f"{path} has no schedule.cron. Add one, {example}.")
    try:
        return Cron(config.schedule.cron, timezone=config.schedule.timezone)
    except ValueError:
        raise InputError(
            f"{path}: schedule.cron {config.schedule.cron!r} is no cron expression. Give minute, hour, day, "
            f"month and weekday, {example}."
        ) from None
