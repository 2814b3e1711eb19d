"""The stages as Prefect tasks. Nothing else in this package imports Prefect."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any, ParamSpec, TypeVar

from prefect import State, Task
from prefect.cache_policies import NO_CACHE

from tasks.bias.buoys import read_buoys
from tasks.bias.stage import calibrate_buoys
from tasks.checks.spikes import find_spikes
from tasks.checks.stage import check_hindcast
from tasks.common.errors import is_transient
from tasks.comparison.stage import change_since_latest
from tasks.digest.stage import digest_hindcast
from tasks.fitting.stage import fit_cells
from tasks.publishing.stage import publish_run, write_results
from tasks.scan.stage import scan_inputs
from tasks.site.stage import study_sites

P = ParamSpec("P")
R = TypeVar("R")

_RETRY_SECONDS: list[float] = [2, 15, 60]


def _worth_retrying(task: Task[..., Any], run: Any, state: State[Any]) -> bool:
    if not is_transient(state.data):
        return False
    if run.run_count <= task.retries:
        print(f"Trying again in {_RETRY_SECONDS[run.run_count - 1]} s: {state.data}", file=sys.stderr)
    return True


def _step(name: str, stage: Callable[P, R], *, retried: bool = True) -> Callable[P, R]:
    task = Task(
        _call,
        name=name,
        cache_policy=NO_CACHE,  # Prefect would hash a path by its name; we have fingerprints
        retries=len(_RETRY_SECONDS) if retried else 0,
        retry_delay_seconds=_RETRY_SECONDS,
        retry_condition_fn=_worth_retrying if retried else None,
    )

    def run(*arguments: P.args, **keywords: P.kwargs) -> R:
        # Bound, since Prefect searches a task's arguments for futures: minutes for 10,000 files' headers.
        result: R = task(partial(stage, *arguments, **keywords))
        return result

    return run


def _call(stage: Callable[[], Any]) -> Any:
    return stage()


scan = _step("scan", scan_inputs)
observe = _step("observe", read_buoys)
digest = _step("digest", digest_hindcast)
screen = _step("screen", find_spikes)
check = _step("check", check_hindcast)
calibrate = _step("calibrate", calibrate_buoys)
fit = _step("fit", fit_cells)
study = _step("study", study_sites)
write = _step("write", write_results, retried=False)
compare = _step("compare", change_since_latest, retried=False)
publish = _step("publish", publish_run, retried=False)
