import shutil
from pathlib import Path

import pytest

from tasks.synthetic import SyntheticRegion, write_buoys, write_hindcast

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]


@pytest.fixture(scope="session")
def demo(assess_stages, tmp_path_factory):
    """(results, run) of a small demonstration, with buoys, a site and contours."""
    folder, region = (
        tmp_path_factory.mktemp("demo"),
        SyntheticRegion(rows=6, columns=8, years=10, step_hours=6),
    )
    files, buoys = write_hindcast(region, folder, biased=True), write_buoys(region, folder / "buoys")
    return assess_stages(
        files,
        name="synthetic demo",
        buoys=buoys,
        sites=[{"name": "platform", "lat": buoys[0]["lat"], "lon": buoys[0]["lon"], "depth_m": 120}],
        contours={"grid": True, "resamples": 0},
    )


@pytest.fixture
def browse():
    """Opens a report. The test then fails on any console message, error or request beyond the file itself.

    It lasts one test, for Playwright holds an event loop that would get in the way of others.
    """
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        places = [*map(shutil.which, _BROWSERS), playwright.chromium.executable_path]
        found = next((place for place in places if place and Path(place).is_file()), None)
        if not found:
            pytest.skip("no Chromium is installed; `make browser` installs one")
        browser, unwanted = playwright.chromium.launch(executable_path=found, args=_OFFLINE), []

        def open_report(folder, width=1366):
            address = (folder / "report.html").as_uri()
            page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
            page.on("console", lambda message: unwanted.append(message.text))
            page.on("pageerror", unwanted.append)
            page.on(
                "request", lambda sent: sent.url.startswith((address, "data:")) or unwanted.append(sent.url)
            )
            page.goto(address)
            return page

        yield open_report
        browser.close()
    assert unwanted == []
