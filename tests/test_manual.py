"""Run the manual's examples, in a folder that has the files which they name."""

import re
import shlex
import sys
from pathlib import Path

import httpx
import numpy as np
import pandas as pd
import pytest
import yaml

from evcore.loads import Sea
from flows.cli import main
from flows.runtime.prefect_server import prefect_server, start_early
from tasks.configuration import load_settings
from tests.hindcasts import save, years_of_waves

ROOT = Path(__file__).parents[1]
PAGES = sorted(ROOT.glob("docs/*.md"))
NEEDS_A_SERVICE = re.compile(r"cdsapi|dask_jobqueue")


def write_inputs(folder):
    sea = years_of_waves(10, latitude=(54, 53.5), longitude=(3, 3.5)).rename(time="valid_time", hs="swh")
    random = np.random.default_rng(0)
    period = 7 * (1 + sea.swh.values) ** 0.3 * random.lognormal(0, 0.08, sea.swh.shape)
    sea["pp1d"] = sea.swh.dims, period, {"units": "s"}
    for year, data in sea.groupby("valid_time.year"):
        save(data, folder / "era5" / f"{year}.nc")
    (1.1 * sea.swh[:, 1, 0]).to_series().rename("Hs").rename_axis("time").to_csv(folder / "buoy.csv")
    maxima = pd.DataFrame({"year": range(1985, 2025), "hs": random.gumbel(8, 1, 40)})
    maxima.to_csv(folder / "maxima.csv", index=False)
    for seed in range(2):
        waves = Sea.irregular(5, 10, duration=3600, step=0.5, seed=seed)
        record = pd.DataFrame({"time": waves.times, "load": waves.elevation()})
        record.to_csv(folder / f"seed{seed}.csv", index=False)


def run_command(line, patch):
    words = shlex.split(line, comments=True)
    if words[:1] == ["stormatlas"]:
        patch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as stop:
            main()
        assert stop.value.code == 0, line
    else:
        assert words[0] in ("make", "pip", "source"), line  # .ci/run does these


def run_page(page, folder):
    names = {}
    with pytest.MonkeyPatch.context() as patch, prefect_server():
        patch.chdir(folder)
        for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M):
            if language == "yaml":
                assert load_settings(yaml.safe_load(text)).model_fields_set
                if named := re.match(r"# (\S+\.yaml)\n", text):
                    Path(named[1]).write_text(text, "utf-8")
            elif language == "python":
                code = compile(text, page.name, "exec")
                if not NEEDS_A_SERVICE.search(text):
                    exec(code, names)
            elif language == "sh":
                for line in text.splitlines():
                    run_command(line, patch)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """As the README leaves it."""
    folder = tmp_path_factory.mktemp("manual")
    write_inputs(folder)
    run_page(ROOT / "README.md", folder)
    (folder / "out" / "runs" / "20260101T030000Z-1a2b").symlink_to((folder / "out" / "latest").resolve())
    pool = {"name": "metocean", "type": "process"}
    httpx.post(
        f"{start_early().url}/work_pools/", json=pool, trust_env=False, timeout=60
    )  # unless it is there
    return folder


def test_the_readme_makes_what_it_says(folder):
    made = ["out/latest/report.html", "out/latest/return_values.nc", "site/return_values.csv"]
    assert all((folder / name).is_file() for name in made)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda p: p.stem
)
def test_a_pages_examples_run(page, folder):
    run_page(page, folder)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *PAGES):
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            assert not anchor or anchor in anchors(target), (page.name, name, anchor)


def test_the_readme_lists_every_page():
    assert [
        page.name for page in PAGES if f"docs/{page.name}" not in (ROOT / "README.md").read_text("utf-8")
    ] == ["index.md"]  # the site's own first page
