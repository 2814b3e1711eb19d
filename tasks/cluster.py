"""The dask workers that run the pieces of a stage."""

import itertools
import logging
import signal
import sys
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, as_completed
from distributed.system import MEMORY_LIMIT

from tasks.configuration import Compute
from tasks.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_WORKERS = 8  # by default: beyond that, one disk is usually the limit
_BYTES_PER_WORKER = 1_500_000_000
_JOBS_IN_FLIGHT = 3  # a worker
_QUIET_AND_PATIENT = {
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.large-graph-warning-threshold": "1GB",
    "distributed.scheduler.worker-ttl": None,  # compiling or inflating a huge chunk holds the GIL
    "distributed.worker.profile.enabled": False,
    "distributed.comm.timeouts.connect": "120s",
}


class _Attempt:
    """A job that dask does not look into, and whose expected errors it does not log."""

    def __init__(self, work: Callable[[Any], Any], job: Any) -> None:
        self.work, self.job = work, job

    def __call__(self) -> tuple[Any, Exception | None]:
        try:
            return self.work(self.job), None
        except (InputError, OSError) as error:
            return None, error


class Workers:
    def __init__(self, client: Client, count: int) -> None:
        self._client, self._count = client, count

    def run(self, work: Callable[[Job], Result], jobs: Iterable[Job]) -> Iterator[Result]:
        """Results as they finish. Few jobs are in flight, so that results never pile up in memory."""
        waiting = iter(jobs)
        running = as_completed(loop=self._client.loop)

        def submit(count: int) -> None:
            for job in itertools.islice(waiting, count):
                running.add(
                    self._client.submit(_Attempt(work, job), key=f"{work.__name__}-{uuid.uuid4().hex}")
                )

        submit(_JOBS_IN_FLIGHT * self._count)
        for future in running:
            result, error = future.result()
            future.release()
            if error:
                raise error
            submit(1)
            yield result


@contextmanager
def start_workers(settings: Compute) -> Iterator[Workers]:
    """Processes on this machine: netCDF-C is not safe in threads."""
    count = settings.workers or max(1, min(CPU_COUNT, _MOST_WORKERS, MEMORY_LIMIT // _BYTES_PER_WORKER))
    with dask.config.set(_QUIET_AND_PATIENT):
        with _main_module_hidden(), _interrupts_ignored():
            cluster = LocalCluster(
                n_workers=count,
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=None,
                silence_logs=logging.CRITICAL,
            )
        with cluster, Client(cluster, set_as_default=False) as client:
            yield Workers(client, count)


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A new process runs the user's script again, unless it cannot find it. Workers need none of it."""
    main = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {name: main[name] for name in ("__spec__", "__file__") if name in main}
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """New processes inherit this, so Ctrl-C reaches only us, and we stop them in good order."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
