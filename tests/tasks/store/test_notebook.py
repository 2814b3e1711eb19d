"""A stored run and its sites open their data and show themselves."""

from pathlib import Path

import pytest
import xarray as xr

import flows
from tests.hindcasts import save, years_of_waves


def test_a_run_and_its_site(assess_stages, tmp_path):
    sites = [{"name": "<b>A", "lat": 51, "lon": 2}]
    results, published = assess_stages(
        save(years_of_waves(10), tmp_path / "a.nc"), methods=[{"name": "<i>m"}], sites=sites
    )
    run = flows.open_run(published.folder.parents[1])
    assert (run.folder, run.headline, run.sites, run.is_new) == (
        published.folder,
        published.headline,
        published.sites,
        False,
    )
    with run.open() as opened:
        xr.testing.assert_equal(opened, results)
    (site,) = run.sites
    table = site.open()
    assert table[table.return_period == 50].return_value.item() == pytest.approx(
        site.values[0]["return_value"], rel=1e-4
    )

    assert run.plot()._repr_png_() == next(run.folder.glob("maps/return_value_*_50y.png")).read_bytes()
    site.plot("qq").savefig(tmp_path / "qq.png")
    for shown in (run, site):
        page = shown._repr_html_()
        assert all(words in page for words in ("&lt;b&gt;A", "&lt;i&gt;m", "<img"))
        assert "<b>A" not in page
        assert "50-year Hs" in repr(shown)
    with pytest.raises(flows.InputError, match=r"no storm\.csv.*return_values"):
        site.open("storm")


def test_the_first_releases_run_opens():
    run = flows.open_run(next(Path(__file__).parents[2].glob("stored_runs/format-1/**/manifest.json")))
    with run.open() as results:
        assert results.return_value.sel(
            {"method": run.headline.method, "return_period": 50}
        ).max() == pytest.approx(run.headline.highest)
    assert run.headline.title in run._repr_html_()
