import gc
import os
import shutil
import tempfile
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_configure(config):
    """Whatever the machine's own Prefect settings are, tests use a temporary server in a new home."""
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    home = tempfile.mkdtemp(prefix="stormatlas-tests-")
    os.environ.update(PREFECT_HOME=home, PREFECT_SERVER_ANALYTICS_ENABLED="false", DO_NOT_TRACK="1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests' processes fill the cores already
    os.environ.update(MALLOC_TRIM_THRESHOLD_=str(400 << 20), MALLOC_MMAP_MAX_="0")  # as workers have them
    gc.set_threshold(100_000)  # as the command does
    config.add_cleanup(lambda: shutil.rmtree(home, ignore_errors=True))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share slow fixtures go to one process: those of a file, and all that open reports."""
    for item in items:
        is_of_reports = item.path.parent.name == "report"
        item.add_marker(
            pytest.mark.xdist_group("report" if is_of_reports else item.nodeid.partition("::")[0])
        )


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the real files and reference answers in ../shared/data are absent")
    return SHARED_DATA


@pytest.fixture(scope="session")
def workers():
    from tasks.compute.cluster import start_workers
    from tasks.configuration import Compute

    with start_workers(Compute(workers=2)) as started:
        yield started


@pytest.fixture(scope="session")
def assess_stages(workers, tmp_path_factory):
    """The flow on one shared cluster: (results, run) for a hindcast's files and further keys."""
    import xarray as xr

    import flows

    def assess(files, hindcast=(), on=workers, compute=(), flow=flows.assess, **keys):
        keys.setdefault("output", tmp_path_factory.mktemp("out"))
        keys["compute"] = {"scheduler": on._client.scheduler.address, **dict(compute)}
        run = flow({"hindcast": {"files": files, **dict(hindcast)}, **keys}, force=True)
        return xr.load_dataset(run.folder / "return_values.nc"), run

    return assess


@pytest.fixture(scope="session")
def assess_maps(assess_stages, workers):
    """The flow's own function, unrecorded, with no pictures but the maps of extremes and the buoys' plots."""
    import flows
    from tests.drawing import draw_climate_maps, draw_site_plots

    def draw_others(is_on):
        workers._client.run(draw_site_plots, is_on)
        workers._client.run(draw_climate_maps, is_on)

    def assess(*arguments, **keys):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("tasks.pipeline.checks.damage.draw_yearly", lambda *_, **__: None)
            draw_others(False)
            try:
                return assess_stages(*arguments, flow=flows.assess.fn, **keys)
            finally:
                draw_others(True)

    return assess


@pytest.fixture(scope="session")
def assess_values(assess_maps):
    """The same without maps either."""

    def assess(*arguments, **keys):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("tasks.pipeline.publish.run.draw_maps", lambda *_: [()])
            patch.setattr("tasks.pipeline.compare.comparing.draw_change", lambda *_: None)
            return assess_maps(*arguments, **keys)

    return assess


@pytest.fixture
def without_plots():
    """Of the studies that are made in this process."""
    from tests.drawing import draw_site_plots

    draw_site_plots(False)
    yield
    draw_site_plots(True)
