"""Any quantity of the registry, and any other variable by its name, from a table to its return values."""

import numpy as np
import pandas as pd
import pytest

import evcore
import flows
from tests.hindcasts import years_of_waves
from tests.inspecting import SEA, in_each_form, inspected

KEYS = {"methods": ["annual-gumbel"]}
VALUES = years_of_waves(10, latitude=[55], longitude=[3]).hs[:, 0, 0].to_series().astype(float).round(3)
CASES = [
    ("water_level", {"Sea level (cm)": 100 * (VALUES - 3)}, VALUES - 3, "m"),
    ("current_speed", {"Current speed (cm/s)": 20 * VALUES}, VALUES / 5, "m s-1"),
    ("current_speed", {"uo (m/s)": -0.12 * VALUES, "vo (m/s)": 0.16 * VALUES}, VALUES / 5, "m s-1"),
    ("tp", {"Hs": VALUES, "Peak period": 5 + VALUES}, 5 + VALUES, "s"),
    ("Tension", {"Hs": VALUES, "Tension (kN)": 900 * VALUES}, 900 * VALUES, "kN"),
    ("Hm0 B", {"Hm0 B (ft)": VALUES}, VALUES, "ft"),
    ("Hm0", {"Hs": VALUES / 2, "Hm0 (cm)": 100 * VALUES}, VALUES, "m"),
]


@pytest.mark.parametrize(("variable", "columns", "truth", "units"), CASES, ids=[case[0] for case in CASES])
def test_a_site_and_a_run_from_a_table(
    tmp_path, assess_values, without_plots, variable, columns, truth, units
):
    pd.DataFrame(columns).to_csv(path := tmp_path / "a.csv")
    expected = evcore.analyse(truth.rename("x"), "annual-gumbel", return_periods=50).return_value.item()
    site = flows.study_series(path, tmp_path / "site", KEYS, variable=variable)
    assert (site.values[0]["return_value"], site.units.replace("/s", " s-1")) == (
        pytest.approx(expected, rel=1e-4),
        units,
    )
    results, _ = assess_values([path], variable=variable, output=tmp_path / "out", **KEYS)
    assert results.return_value.sel(return_period=50).item() == pytest.approx(expected, rel=1e-4)
    assert not list(tmp_path.glob("out/cache/unpacked/*"))


@pytest.mark.parametrize(
    ("variable", "names", "units", "size"),
    [
        ("water_level", ["zos"], "cm", 0.01),
        ("current_speed", ["uo", "vo"], "knots", np.sqrt(2) * 1852 / 3600),
    ],
)
def test_every_form_agrees(tmp_path, variable, names, units, size):
    for path in in_each_form(tmp_path, dict.fromkeys(names, (SEA.hs / 2, units))):
        assert inspected(path, "--variable", variable)["max"] == pytest.approx(
            size * SEA.hs.max() / 2, rel=1e-4
        )


def test_a_direction_is_not_fitted(tmp_path):
    pd.DataFrame({"hs": VALUES, "mwd": 30 * VALUES}).to_csv(tmp_path / "a.csv")
    for variable in ("direction", "mwd"):
        with pytest.raises(flows.InputError, match="seems to be a direction"):
            flows.study_series(tmp_path / "a.csv", tmp_path / "site", KEYS, variable=variable)


def test_a_level_of_minus_nine_centimetres_is_no_mark_for_missing(tmp_path):
    level = (30 * (SEA.hs - 2)).round().mask(SEA.index == SEA.index[5], -999).rename("Water level (cm)")
    level.to_csv(tmp_path / "a.csv")
    facts = inspected(tmp_path / "a.csv", "--variable", "water_level")
    assert (level == -9).any()
    assert (facts["n_valid"], facts["understood"]["water_level fill values"]) == (len(SEA) - 1, "-999")
