"""Runs on a dask cluster that was started apart."""

import json
import signal
import time
from contextlib import ExitStack

import pytest
import xarray as xr
import yaml
from distributed import LocalCluster

from evcore.core.errors import InputError
from tasks.compute.cluster import start_workers
from tasks.configuration import Compute
from tests.flows.processes import shadow_our_packages, started, wait_for
from tests.hindcasts import save, years_of_waves

pytestmark = pytest.mark.unattended

METHODS = {"methods": ["annual-gumbel", "storms-bayes"]}
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address and process, and a way to add a worker. The scheduler has no stormatlas."""
    shadow_our_packages(tmp_path)
    file, log = tmp_path / "scheduler.json", tmp_path / "scheduler.log"
    with ExitStack() as stack:
        options = ("--port", "0", "--scheduler-file", file)
        scheduler = stack.enter_context(
            started("dask", "scheduler", *LOOPBACK, *options, log=log, PYTHONPATH=str(tmp_path))
        )
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"), scheduler, log)
        address = json.loads(file.read_text())["address"]

        def add_worker(name, threads=1):
            options = ("--no-nanny", "--nthreads", str(threads), "--local-directory", tmp_path / name)
            log = tmp_path / f"{name}.log"
            worker = stack.enter_context(started("dask", "worker", address, *LOOPBACK, *options, log=log))
            wait_for(lambda: "Registered to" in log.read_text(), worker, log)
            return worker

        yield address, scheduler, add_worker


def test_a_cluster_gives_the_local_result_though_a_worker_dies(cluster, assess_values, prefect_url, tmp_path):
    address, _, add_worker = cluster
    doomed, _ = add_worker("doomed"), add_worker("threaded", threads=3)
    for number, (_, quarter) in enumerate(years_of_waves(9).resample(time="QS")):
        save(quarter, tmp_path / "hindcast" / f"{number}.nc")
    keys = {"hindcast": {"files": "hindcast"}, "compute": {"scheduler": address, "tile_cells": 4}, **METHODS}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(keys))
    local, _ = assess_values(tmp_path / "hindcast", **METHODS)

    log, digests = tmp_path / "log", tmp_path / "out" / "cache" / "digests"
    with started("stormatlas", "run", "study.yaml", log=log, PREFECT_API_URL=prefect_url) as process:
        wait_for(lambda: len(list(digests.glob("*.digest"))) > 10, process, log)
        doomed.send_signal(signal.SIGKILL)
        finished = len(list(digests.glob("*.digest")))
        assert process.wait(600) == 0, log.read_text()
    assert finished < len(list(digests.glob("*.digest")))
    assert "Traceback" not in log.read_text()
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out" / "latest" / "return_values.nc"), local)


def test_what_is_wrong_with_a_cluster_is_named(cluster, tmp_path):
    address, scheduler, add_worker = cluster
    settings = Compute(scheduler=address, wait_seconds=0.2)
    with pytest.raises(OSError, match="had no worker"), start_workers(settings):
        pass
    add_worker("one")
    with (
        pytest.raises(InputError, match=r"cannot see .*elsewhere"),
        start_workers(settings, [tmp_path / "elsewhere"]),
    ):
        pass
    with start_workers(settings) as workers:
        results = workers.run(abs, range(-1000, 0))
        assert next(results) > 0
        scheduler.kill()
        with pytest.raises(OSError, match="scheduler is gone"):
            list(results)


def test_an_adaptive_cluster_starts_its_workers_for_a_run(study, assess_values):
    place = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", **place) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=2)
        with start_workers(Compute(scheduler=cluster.scheduler_address, wait_seconds=120)) as workers:
            while cluster.workers:  # it lets them go between stages
                time.sleep(0.1)
            results, _ = assess_values(study.with_name("höst [1]"), on=workers, methods=[{"name": "a"}])
    assert results.return_value.notnull().all()
