import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks import processes
from evcore.core.findings import messages
from flows import study_records

TIMES = np.arange(0, processes.DURATION, processes.STEP)


def table(seed=0, rows=slice(4000)):
    return pd.DataFrame({"Time (s)": TIMES, "load": 50 + processes.gaussian("JONSWAP", seed)})[rows]


def test_seeds_give_rices_maximum_its_tables_and_a_report(command, tmp_path):
    name = "=<b>load</b> $x$"
    for seed in range(6):
        seeds = table(seed, slice(None)).rename(columns={"load": name})
        seeds.to_csv(tmp_path / f"seed{seed}.csv", index=False, float_format="%.3f")
    level = 50 + processes.rice("JONSWAP", np.log(2))
    status, printed = command(f"record seed*.csv --out out --level {level}")
    assert (status, "acer" in printed) == (0, True)
    extremes = pd.read_csv(tmp_path / "out" / "extremes.csv", index_col="method")
    assert len(extremes) == 8
    assert np.allclose(extremes.most_probable_maximum - 50, processes.rice("JONSWAP"), rtol=0.05)
    assert extremes.exceedance_probability.between(0.2, 0.8).all()
    assert (extremes.filter(like="quantile").diff(axis=1).iloc[:, 1:] > 0).all(axis=None)
    fits = pd.read_csv(tmp_path / "out" / "peak_fits.csv")
    assert np.allclose(fits.exceeded_1_percent - 50, np.sqrt(2 * np.log(100)), rtol=0.03)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert page.count("<img") == 5
    assert "&lt;b&gt;load" in page
    assert "<b>load" not in page


def test_minima_in_a_chosen_duration_from_milliseconds_and_decimal_commas(tmp_path):
    record = table(rows=slice(None)).assign(other=1.0)
    record.insert(0, "t [ms]", 1000 * record.pop("Time (s)"))
    record.to_csv(tmp_path / "gap.csv", sep=";", decimal=",", index=False)
    study = study_records(
        [tmp_path / "gap.csv"], tmp_path, column="load", minima=True, duration=600, level=47
    )
    for row in study.extremes:
        assert 50 - row["most_probable_maximum"] == pytest.approx(processes.rice("JONSWAP", 18), rel=0.07)
        assert row["quantile_90"] < row["quantile_50"]
        assert 0.2 < row["exceedance_probability"] < 0.8
    assert not any("so rare a level" in warning for warning in messages(study.findings))
    assert any("so rare a level" in warning for warning in messages(replace(study, level=44).findings))


def test_the_manifest_has_a_finding_for_each_warning(tmp_path):
    table().to_csv(tmp_path / "a.csv", index=False)
    study = study_records([tmp_path / "a.csv"], tmp_path, duration=36_000, level=500, estimators=("moments",))
    manifest = json.loads((tmp_path / "record.json").read_text("utf-8"))
    assert manifest["findings"] == [each.as_dict() for each in study.findings]
    assert {"short_record", "level_beyond_fit"} <= {each["code"] for each in manifest["findings"]}
    of_methods = [each["methods"] for each in manifest["findings"] if "methods" in each]
    named = [method for methods in of_methods for method in methods]
    assert sorted(named) == sorted(row["method"] for row in study.extremes if row["warning"])
    assert len(of_methods) < len(named)


@pytest.mark.parametrize(
    ("spoil", "flags", "words"),
    [
        (
            lambda t: t.drop(range(100, 140)),
            "",
            "1 gap. Its step is 0.25 s, but the time jumps from 24.75 to 35",
        ),
        (lambda t: t.assign(load=t.load.mask(t.index == 7)), "", "lacks 1 value, the first in line 9"),
        (lambda t: t[t.index % 3 > 0], "", "the time steps are uneven"),
        (lambda t: t[:400], "", "too few peaks"),
        (lambda t: pd.concat([t, t]), "", "does not rise in line 4,002"),
        (lambda t: t.assign(load=3.0), "", "is 3 throughout"),
        (lambda t: t.assign(heave=t.load), "", "choose the signal with --column"),
        (lambda t: t, "--duration 3", "The duration is in seconds"),
        (lambda t: t, "--estimator guess", "evolutionary, mle or moments"),
        (lambda t: t, "--populations 9", "2 to 4 populations"),
    ],
)
def test_a_record_that_cannot_be_used_is_refused_with_the_cause(command, tmp_path, spoil, flags, words):
    spoil(table()).to_csv(tmp_path / "a.csv", index=False)
    status, printed = command(f"record a.csv --out out {flags}")
    assert status == 2
    assert words in " ".join(printed.split())
    assert not (tmp_path / "out").exists()


def test_one_seed_given_twice_is_refused(command, tmp_path):
    for name in "ab":
        table().to_csv(tmp_path / f"{name}.csv", index=False)
    assert "same values" in " ".join(command("record a.csv b.csv --out out")[1].split())
