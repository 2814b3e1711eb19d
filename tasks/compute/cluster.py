"""Start dask workers on this machine, or join a cluster."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path

import dask.config
import numpy as np
from distributed import Client, LocalCluster
from distributed.utils import silence_logging_cmgr

import evcore
from evcore.core.errors import InputError
from evcore.core.platforms import START_METHOD
from evcore.core.wording import listed
from evcore.kernels.compiler import is_cached
from evcore.kernels.profile import profile_batch
from evcore.kernels.tails import predict
from tasks.compute.allowance import default_workers, usable_cores
from tasks.compute.processes import end_with_parent, starting_processes
from tasks.compute.workers import Workers
from tasks.configuration import Compute

_CONNECT_SECONDS = 30
_QUIET_AND_PATIENT = {
    "distributed.admin.tick.limit": "1h",
    # Nobody looks at these measures, and taking them costs a twentieth of two cores.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "1h",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.admin.large-graph-warning-threshold": "1GB",
    "distributed.scheduler.worker-ttl": None,  # compiling or inflating a huge chunk holds the GIL
    "distributed.worker.profile.enabled": False,
    "distributed.comm.timeouts.connect": "120s",
    "distributed.worker.multiprocessing-method": START_METHOD,
}


@cache
def compile_ahead() -> None:
    groups = [(is_cached(profile_batch), fit_maxima), (is_cached(predict), fit_storms)]
    # One core is left to the workers, which compile what they come to first.
    for is_compiled, use in groups[: usable_cores() - 1]:
        if not is_compiled:
            with starting_processes() as context:
                context.Process(target=_apart, args=(use,), daemon=True).start()


def _apart(use: Callable[[], None]) -> None:
    end_with_parent()
    use()


def fit_maxima() -> None:
    sample = evcore.Sample.of_maxima(np.random.default_rng(0).gumbel(size=30))
    fitted = evcore.fit(sample, evcore.Model(distribution="gev"))
    _ = fitted.standard_errors, fitted.nll
    evcore.return_values(fitted, [50])


def fit_storms() -> None:
    peaks = evcore.Sample.of_peaks(4 + np.random.default_rng(0).exponential(size=60), threshold=4, years=10)
    fitted = evcore.fit(peaks, evcore.Model(distribution="bayes"))
    evcore.return_values(fitted, [50])
    fitted.reduced(fitted.batch.values)


@contextmanager
def start_workers(settings: Compute, shared: Sequence[Path] = ()) -> Iterator[Workers]:
    """`shared` are the files and folders that workers on other hosts must see."""
    cluster = _connect(settings.scheduler) if settings.scheduler else _start(settings.workers)
    with dask.config.set(_QUIET_AND_PATIENT), cluster as client:
        workers = Workers(client, settings.wait_seconds)
        if settings.scheduler:
            with workers.summoned():
                _check_workers(client, shared)
        yield workers


@contextmanager
def _start(count: int | None) -> Iterator[Client]:
    """Processes on this machine: netCDF-C is not safe in threads."""
    compile_ahead()
    with starting_processes():
        cluster = LocalCluster(
            n_workers=count or default_workers(),
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=None,
            silence_logs=logging.CRITICAL,
        )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


@contextmanager
def _connect(address: str) -> Iterator[Client]:
    try:
        client = Client(address, set_as_default=False, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"The dask scheduler at {address} cannot be reached ({error}). Start it, or remove "
            "compute.scheduler to run on this machine."
        ) from None
    # Its log would bury our own message in tracebacks when the scheduler goes.
    with silence_logging_cmgr(logging.CRITICAL, "distributed"), client:
        yield client


def _check_workers(client: Client, shared: Sequence[Path]) -> None:
    # Local, so that it travels whole to a worker that has no stormatlas.
    def survey(paths: list[str]) -> tuple[str, list[str]]:
        import os
        from importlib.metadata import distributions

        installed = next((found.version for found in distributions(name="stormatlas")), "none")
        return installed, [path for path in paths if not os.access(path, os.R_OK)]

    for worker, (installed, unseen) in client.run(survey, list(map(str, shared))).items():
        if installed != version("stormatlas"):
            raise InputError(
                f"The dask worker {worker} needs stormatlas {version('stormatlas')}, and has {installed}. "
                "Start the workers from the same environment."
            )
        if unseen:
            raise InputError(
                f"The dask worker {worker} cannot see {listed(unseen, 2)}. The hindcast and the output must "
                "have the same paths on all hosts."
            )
