"""The summary that `run` and `site` print."""

import json
import textwrap

import pytest

from evcore.core.findings import Finding
from flows.runtime.summary import Line, fitted
from tasks.store.findings import Verdict
from tests.hindcasts import years_of_waves


def test_a_hurricane_buoys_summary_is_short_and_names_the_cyclones(
    command, shared_data, tmp_path, without_plots
):
    status, said = command(f"site {shared_data}/buoy/ndbc_42040/*.gz --out {tmp_path}/site")
    lines = said.splitlines()
    assert (status, lines[-1]) == (0, "Report: site/report.html")
    assert sum(len(textwrap.wrap(line, 80)) for line in lines) <= 15
    assert lines[0].startswith("ndbc_42040: 50-year Hs 15.5")
    assert lines[1].startswith("Do not rely")
    assert all(words in lines[2] for words in ("tropical cyclones", "2005-08-29", "2004-09-16"))
    codes = [each["code"] for each in json.loads((tmp_path / "site/study.json").read_text())["findings"]]
    assert len(codes) == len(set(codes))
    assert str(shared_data) not in (tmp_path / "site/report.html").read_text("utf-8")


def test_verbose_gives_every_finding_and_method(command, tmp_path, without_plots):
    series = years_of_waves(8, latitude=(50,), longitude=(1,)).hs.squeeze().to_series()
    series.to_csv(tmp_path / "berth_1.5.csv.gz")
    (tmp_path / "two.yaml").write_text("methods: [annual-gumbel, storms-gpd]")
    brief, whole = (
        command(f"site berth_1.5.csv.gz --out s --config two.yaml {flag}")[1] for flag in ("", "-v")
    )
    findings = json.loads((tmp_path / "s/study.json").read_text())["findings"]
    warnings = [each["message"] for each in findings if each["severity"] != "serious"]
    assert brief.startswith("berth_1.5: 50-year Hs")
    assert warnings
    assert not any(words in brief for words in (*warnings, "storms-gpd"))
    assert all(words in whole for words in (*warnings, "By storms-gpd"))


@pytest.mark.parametrize("width", [None, 120, 80])
@pytest.mark.parametrize("n_serious", [0, 3, 40])
def test_serious_findings_come_before_details_and_none_goes_uncounted(width, n_serious):
    findings = [Finding("odd_period", "serious", f"{n} " + "word " * 40) for n in range(n_serious)]
    extra = [Line(f"Detail {n}") for n in range(30)]
    lines = [
        line.text for line in fitted([Line("Answer")], Verdict.of(findings, "m"), extra, Line("End"), width)
    ]
    assert 12 < sum(-(-len(line) // (width or 999)) for line in lines) <= 15
    assert (lines[0], lines[-1]) == ("Answer", "End")
    shown = sum(line.startswith("Serious") for line in lines)
    assert shown == n_serious or (
        f"{n_serious - shown} more serious" in lines[-2] and "Detail 0" not in lines
    )
