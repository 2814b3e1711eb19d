"""The stages as Prefect tasks. Nothing else in this package imports Prefect."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from inspect import signature
from typing import Any, ParamSpec, TypeVar, cast
from uuid import UUID

from prefect import State, Task
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.utilities.annotations import opaque

from evcore.core.errors import is_transient
from tasks.common.progress import FOLLOWER
from tasks.pipeline.checks.damage import check_hindcast
from tasks.pipeline.checks.spikes import find_spikes
from tasks.pipeline.compare.comparing import change_since_latest
from tasks.pipeline.correction.buoys import read_buoys
from tasks.pipeline.correction.calibrating import calibrate_buoys
from tasks.pipeline.digest import digest_hindcast
from tasks.pipeline.fit.shards import fit_cells
from tasks.pipeline.publish.run import publish_run, write_results
from tasks.pipeline.scan.inputs import scan_inputs
from tasks.pipeline.sites.regional import study_sites

P = ParamSpec("P")
R = TypeVar("R")

_RETRY_SECONDS: list[float] = [2, 15, 60]
_PROGRESS_SECONDS = 3


def _worth_retrying(task: Task[..., Any], run: Any, state: State[Any]) -> bool:
    if not is_transient(state.data):
        return False
    if run.run_count <= task.retries:
        print(f"Trying again in {_RETRY_SECONDS[run.run_count - 1]} s: {state.data}", file=sys.stderr)
    return True


@contextmanager
def _shown_in_prefect(description: str, percentage: Callable[[], float]) -> Iterator[None]:
    """From a thread, so that a slow server never holds up the work."""
    finished = threading.Event()

    def show() -> None:
        with suppress(Exception):  # nor does one that fails
            artifact = cast(UUID, create_progress_artifact(0.0, description=description))
            is_last = False
            while not is_last:
                is_last = finished.wait(_PROGRESS_SECONDS)
                update_progress_artifact(artifact, percentage())

    thread = threading.Thread(target=copy_context().run, args=(show,), daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join(_PROGRESS_SECONDS)


def _step(name: str, stage: Callable[P, R], *, retried: bool = True, long: bool = False) -> Callable[P, R]:
    task = Task(
        stage,
        name=name,
        cache_policy=NO_CACHE,  # Prefect would hash a path by its name; we have fingerprints
        retries=len(_RETRY_SECONDS) if retried else 0,
        retry_delay_seconds=_RETRY_SECONDS,
        retry_condition_fn=_worth_retrying if retried else None,
    )

    def run(*arguments: P.args, **keywords: P.kwargs) -> R:
        if not FlowRunContext.get():  # as by `assess.fn`, which then needs no server
            return stage(*arguments, **keywords)
        # Prefect links an argument to the task that made it. A search within would take minutes.
        sealed = {
            key: opaque(value)
            for key, value in signature(stage).bind(*arguments, **keywords).arguments.items()
        }
        token = FOLLOWER.set(_shown_in_prefect if long else None)
        try:
            return cast(R, cast(Any, task)(**sealed))
        finally:
            FOLLOWER.reset(token)

    return run


scan = _step("scan", scan_inputs)
observe = _step("observe", read_buoys)
digest = _step("digest", digest_hindcast, long=True)
screen = _step("screen", find_spikes)
check = _step("check", check_hindcast)
calibrate = _step("calibrate", calibrate_buoys)
fit = _step("fit", fit_cells, long=True)
study = _step("study", study_sites, long=True)
write = _step("write", write_results, retried=False)
compare = _step("compare", change_since_latest, retried=False)
publish = _step("publish", publish_run, retried=False)
