"""Names stay text, and each report says what its own run did."""

import json

import numpy as np
import pytest

from flows import compare
from tests.hindcasts import save, years_of_waves
from tests.tasks.report.reading import table_under

NAME = '=</script><!--<b id=bold>"A\'s" $x$ {{ 7 }} &amp;\nBølge 北海'


@pytest.fixture(scope="module")
def runs(assess_stages, tmp_path_factory):
    """Two on one output, the later on a shifted grid."""
    folder = tmp_path_factory.mktemp("names")
    keys = {
        "name": NAME,
        "methods": [{"name": NAME, "estimator": "lmoments"}],
        "resamples": 200,
        "sites": [{"name": NAME, "lat": 51, "lon": 3}],
        "output": folder / "out",
    }
    return [
        assess_stages(
            save(years_of_waves(9, longitude=longitude, seed=seed), folder / f"<i id=bold>{seed}.nc"),
            hindcast={"release": f"{NAME}{seed}"},
            **keys,
        )[1]
        for seed, longitude in enumerate([(1, 2, 3, 4), (1.2, 2.2, 3.2, 4.2)])
    ]


def test_names_stay_text_in_every_report(runs, browse):
    run = runs[1]
    for place in (f"sites/{run.sites[0].folder_name}", "change", "."):
        page = browse(run.folder / place, width=360)
        assert page.text_content("h1") == NAME
        assert NAME in page.locator("td").evaluate_all("all => all.map(td => td.firstChild?.textContent)")
        assert page.locator("#bold").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.text_content("#method option") == NAME
    assert "<i id=bold>1.nc" in page.inner_text("#basis")


def test_a_report_tells_only_what_the_run_did(runs):
    first, second = ((run.folder / "report.html").read_text("utf-8") for run in runs)
    assert "not checked against buoys" in first
    assert "L-moments. Intervals by a bootstrap" in first
    assert "profile likelihood" not in first
    assert ["Change since the last run" in page for page in (first, second)] == [False, True]


def test_a_comparison_says_when_it_is_by_nearest_cell(runs, browse, tmp_path):
    found = compare(*runs, tmp_path)
    page = browse(tmp_path)
    assert "nearest cell" in page.inner_text("#summary h2")
    assert page.inner_text("#headline") == f"{found.headline['mean_percent']:+z.1f}"
    means = [[f"{row['mean_percent']:+z.1f}"] for row in found.rows]
    assert [row[3] for row in table_under(page, "Change over all cells")] == means
    assert "report.html" in json.loads((tmp_path / "comparison.json").read_text())["files"]

    compare(runs[0], runs[0], tmp_path)
    assert "nearest cell" not in (tmp_path / "report.html").read_text("utf-8")


def test_a_variable_of_the_users_own_and_a_site_without_a_value(assess_stages, browse, tmp_path):
    data = years_of_waves(9).rename(hs="stress")
    data["stress"] = (data.stress / 1000).assign_attrs(units="<b id=bold>", standard_name="stress")
    data.stress[40:, 0, 0] = np.nan
    sites = [{"name": "short", "lat": 50, "lon": 1}, {"name": "whole", "lat": 51, "lon": 3}]
    results, run = assess_stages(save(data, tmp_path / "in.nc"), variable="stress", sites=sites)
    values = results.return_value.loc["storms-bayes", 50]

    page = browse(run.folder)
    low, high = map(float, page.inner_text("#headline").split(" to "))
    assert (low, high) == pytest.approx((values.min().item(), values.max().item()), rel=5e-3)
    assert "11 of the 12 cells" in page.inner_text("#summary")
    assert page.locator("#bold").count() == 0
    page = browse(run.folder / "sites" / "short")
    assert page.inner_text("#headline") == "No value"
    assert "too few samples" in page.inner_text(".answer .flag")
    assert page.inner_text("#verdict") == str(run.sites[0].verdict) == "There is no value to rely on."
