"""Run the pieces of a stage on dask workers."""

import itertools
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from distributed import Client, Future, KilledWorker, as_completed
from distributed.client import FutureCancelledError

from evcore.core.errors import InputError
from tasks.common.progress import progress_bar

Job = TypeVar("Job")
Result = TypeVar("Result")

_JOBS_IN_FLIGHT = 3  # a worker
_MAX_LOT = 16
_LOOK_SECONDS = 2.0  # between counts of the workers
_ONE_AT_A_TIME = threading.Lock()  # in a process: netCDF-C is not safe in threads
_RESUME = "Nothing was published; run again to go on from the finished digests."


def _attempt(work: Callable[[Any], Any], job: Any) -> tuple[Any, Exception | None]:
    """Expected errors come back as results, so that dask does not log them."""
    try:
        with _ONE_AT_A_TIME:
            return work(job), None
    except (InputError, OSError) as error:
        return None, error


def _work_on_lot(lot: tuple[Callable[[Any], Any], list[Any]]) -> list[Any]:
    return list(map(*lot))


class _Sealed:
    """A job that runs as it is unpickled: dask cannot look into it, so a scheduler needs no stormatlas."""

    def __init__(self, work: Callable[[Any], Any], job: Any) -> None:
        self._arguments = work, job

    def __reduce__(self) -> tuple[Any, ...]:
        return _attempt, self._arguments


class Workers:
    def __init__(self, client: Client, wait_seconds: float) -> None:
        self._client, self._wait_seconds = client, wait_seconds

    def run(self, work: Callable[[Job], Result], jobs: Iterable[Job]) -> Iterator[Result]:
        """Results as they finish. Jobs start at once, but few are in flight, so results never pile up."""
        results = self._run(work, iter(jobs))
        next(results)
        return results

    def _run(self, work: Callable[[Any], Any], waiting: Iterator[Any]) -> Iterator[Any]:
        running: set[Future[Any]] = set()
        finished = as_completed(loop=self._client.loop)
        count, counted_at = self.count(), time.monotonic()

        def fill() -> None:
            for job in itertools.islice(waiting, max(_JOBS_IN_FLIGHT * count - len(running), 0)):
                running.add(future := self._submit(work, job))
                finished.add(future)

        try:
            fill()
            yield None
            while running:
                with finished.thread_condition:
                    finished.thread_condition.wait_for(finished.has_ready, _LOOK_SECONDS)
                if finished.has_ready():
                    running.remove(future := next(finished))
                    yield self._result(future)
                else:
                    self._wait_for_a_worker()
                if time.monotonic() > counted_at + _LOOK_SECONDS:  # workers come and go
                    count, counted_at = self.count(), time.monotonic()
                fill()
        finally:
            for future in running:
                future.release()

    def run_in_lots(self, work: Callable[[Job], Result], jobs: Iterable[Job]) -> Iterator[Result]:
        """As `run`, for small jobs that take less time than dask needs to send one."""
        waiting = list(jobs)
        size = min(len(waiting) // (2 * self.count()) + 1, _MAX_LOT)
        lots = ((work, waiting[start : start + size]) for start in range(0, len(waiting), size))
        return itertools.chain.from_iterable(self.run(_work_on_lot, lots))

    def count(self) -> int:
        """At least 1: an adaptive cluster starts no worker until it has jobs."""
        with self._explained():
            return max(len(self._client.nthreads()), 1)

    @contextmanager
    def summoned(self) -> Iterator[None]:
        """With a worker there. A job that needs no stormatlas calls for it, and its result keeps it."""
        with self._explained():
            future = self._client.submit(abs, 0, key=f"summon-{uuid.uuid4().hex}")
        try:
            self._wait_for_a_worker()
            yield
        finally:
            future.release()

    def _wait_for_a_worker(self) -> None:
        with self._explained():
            if self._client.nthreads():
                return
            with progress_bar("Waiting for workers", None, transient=True), suppress(TimeoutError):
                self._client.wait_for_workers(1, self._wait_seconds)
                return
        raise OSError(
            f"The dask cluster had no worker for {self._wait_seconds:g} s. Start some, or raise "
            f"compute.wait_seconds. {_RESUME}"
        )

    def _submit(self, work: Callable[[Any], Any], job: Any) -> "Future[Any]":
        sealed, key = pickle.dumps(_Sealed(work, job)), f"{work.__name__}-{uuid.uuid4().hex}"
        with self._explained():
            future: Future[Any] = self._client.submit(pickle.loads, sealed, key=key)
        return future

    def _result(self, future: "Future[Any]") -> Any:
        with self._explained():
            result, error = future.result()
        future.release()
        if error:
            raise error
        return result

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except KilledWorker:
            raise OSError(
                "Workers died again and again on one piece, as they do when memory runs out. Lower "
                f"compute.tile_cells or compute.workers. {_RESUME}"
            ) from None
        except Exception as error:
            if isinstance(error, OSError | FutureCancelledError) or self._client.status != "running":
                raise OSError(f"The dask scheduler is gone. {_RESUME}") from None
            raise
