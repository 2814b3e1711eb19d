"""The demonstration's reports, in a browser."""

import shutil

import netCDF4
import numpy as np
import pandas as pd
import pytest

from evcore.core.findings import messages
from evcore.core.status import MEANINGS, Status
from tasks.report import write_run_report
from tests.tasks.report.reading import as_shown, click_cell, spot, table_under


def sea_cell(results, number):
    row, column = np.argwhere(results.years_observed.values > 0)[number]
    return results.isel(latitude=row, longitude=column)


def test_a_click_finds_the_value_that_the_netcdf_holds(demo, browse):
    results, run = demo
    page = browse(run.folder)
    headline = results.return_value.loc["storms-bayes", 50]
    assert page.inner_text("#headline") == f"{headline.min():.2f} to {headline.max():.2f}"
    assert sorted(page.locator("#summary .warnings li > span").all_text_contents()) == sorted(
        messages(run.findings)
    )
    assert page.locator("#summary img").evaluate("picture => picture.naturalWidth") > 0

    before = page.locator("#map").screenshot()
    page.select_option("#period", label="100-year")
    assert page.locator("#map").screenshot() != before
    for number, method in [(3, "storms-bayes"), (-2, "storms-gpd")]:
        cell = sea_cell(results, number)
        page.select_option("#method", label=method)
        click_cell(page, cell)
        value, interval = as_shown(cell.sel({"method": method, "return_period": 100}))
        assert page.inner_text("#cell-value") == value
        assert interval in page.inner_text("#cell-interval")
        assert f"{value} m ({interval})" in page.inner_text("#tooltip")

    shown = [row[1:-1] for row in table_under(page, "Hs (m) at")]
    assert shown == [[as_shown(cell.isel(method=i, return_period=j)) for j in range(4)] for i in range(4)]
    assert page.locator("#curves .interval").count() == 16
    periods = cell.associated_period.loc["storms-gpd"].values
    assert [row[2:] for row in table_under(page, "Percentiles of Tp")] == [
        [[f"{period:.1f}"] for period in row] for row in periods
    ]


def test_the_keys_and_the_zoomed_map_choose_cells_too(demo, browse):
    results, run = demo
    page, cell = browse(run.folder), results.isel(latitude=2, longitude=1)
    headline = results.return_value.loc["storms-bayes", 50]
    click_cell(page, cell)
    page.keyboard.press("ArrowUp")
    assert page.inner_text("#cell-value") == f"{headline[3, 1]:.2f}"
    page.keyboard.press("ArrowRight")
    page.click("#zoom-in")  # to the chosen cell, at twice the size
    box = page.locator("#map").bounding_box()
    east, west = (spot(page, cell.latitude.item(), results.longitude[i].item())["x"] for i in (2, 1))
    page.locator("#map").click(position={"x": box["width"] / 2 + 2 * (east - west), "y": box["height"] / 2})
    assert page.inner_text("#cell-value") == f"{headline[3, 3]:.2f}"


def test_flags_and_missing_numbers_are_put_in_words(demo, browse, tmp_path):
    results, run = demo
    folder = shutil.copytree(run.folder, tmp_path / "run")
    with netCDF4.Dataset(folder / "return_values.nc", "a") as dataset:
        dataset["status"][[0, 1], 2, 1] = [Status.POOR_FIT | Status.NO_INTERVAL, Status.TOO_FEW_SAMPLES]
        dataset["return_value_upper"][0, :, 2, 1] = np.nan
        dataset["return_value"][1, :, 2, 1] = np.nan
        dataset["contour_status"][0, 2, 1] = 1
    write_run_report(folder)
    page = browse(folder)
    click_cell(page, results.isel(latitude=2, longitude=1))
    assert MEANINGS[Status.POOR_FIT] in page.inner_text("#cell-flags")
    assert MEANINGS[Status.NO_INTERVAL] in page.inner_text("#tooltip")
    assert "to unknown" in page.inner_text("#cell-interval")
    assert "doubtful" in page.inner_text("#joint-flags")
    page.select_option("#method", index=1)
    assert page.inner_text("#cell-value") == "No value"
    assert MEANINGS[Status.TOO_FEW_SAMPLES] in page.inner_text("#cell-flags")


def test_a_site_shows_its_tables_in_both_reports(demo, browse):
    _, run = demo
    folder = run.folder / "sites" / "platform"
    table = pd.read_csv(folder / "return_values.csv")
    expected = [
        [f"{row.return_value:.2f}", f"{row.lower:.2f} to {row.upper:.2f}"] for row in table.itertuples()
    ]
    page = browse(folder)
    assert "report.html" in run.sites[0].files
    assert [entry for row in table_under(page, "Return values of Hs") for entry in row[1:]] == expected
    assert page.inner_text("#headline") == expected[2][0]
    assert page.locator("figure img").count() == len(list(folder.glob("*.png")))

    page = browse(run.folder)
    (row,) = table_under(page, "50-year Hs (m), with")
    assert [entry[:2] for entry in row[1:]] == expected[2::4]
    rmse = [[f"{trial['rmse_before']:.2f} → {trial['rmse_after']:.2f}"] for trial in run.validation]
    assert [row[3] for row in table_under(page, "Errors before")] == rmse


@pytest.mark.parametrize("place", [".", "sites/platform"])
def test_a_phone_needs_no_scrolling_sideways_and_all_links_lead_somewhere(demo, browse, place):
    page = browse(demo[1].folder / place, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    targets = page.locator("nav a").evaluate_all("links => links.map(link => link.hash.slice(1))")
    assert targets == page.locator("section").evaluate_all("all => all.map(section => section.id)")


@pytest.mark.parametrize(("place", "lead"), [(".", "img"), ("sites/platform", "table")])
def test_the_first_screen_has_the_answer_and_paper_has_every_finding(demo, browse, place, lead):
    run = demo[1]
    result, page = run if place == "." else run.sites[0], browse(run.folder / place)
    assert page.inner_text("#verdict") == str(result.verdict)
    for part in ("#headline", "#verdict", f"#summary .lead {lead}", "#summary .warnings >> nth=0"):
        box = page.locator(part).bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] < 900, part
    assert "annual-gumbel" not in page.inner_text("#summary .answer")
    assert page.locator("#summary .warnings:not([open])").count()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert all(message in page.inner_text("#summary") for message in messages(result.findings))


def test_nothing_that_a_client_reads_names_a_folder_of_this_machine(demo, tmp_path_factory):
    run = demo[1]
    assert any("synthetic_east.csv" in message for message in messages(run.findings))
    for path in (*run.folder.rglob("*.html"), *run.folder.rglob("*.csv")):
        assert tmp_path_factory.getbasetemp().name not in path.read_text("utf-8"), path
