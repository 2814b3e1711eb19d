"""Findings are stored beside their messages, and the manual lists the codes that the source makes."""

import ast
import json
import re
from pathlib import Path

import numpy as np

from evcore.core.status import Status
from tasks.store.diagnosis import status_finding
from tests.hindcasts import save, years_of_waves

ROOT = Path(__file__).parents[3]
SEVERITY = "serious|caution|note"


def made_in_the_source():
    for package in ("evcore", "tasks", "flows"):
        for path in (ROOT / package).rglob("*.py"):
            tree = ast.parse(path.read_text("utf-8"))
            tree.body = [node for node in tree.body if getattr(node, "name", "") != status_finding.__name__]
            for node in ast.walk(tree):
                if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "Finding":
                    code, severity = node.args[:2]
                    assert isinstance(code, ast.Constant), f"{path}:{node.lineno} has no literal code"
                    yield from ((code.value, each) for each in re.findall(SEVERITY, ast.unparse(severity)))
    yield from ((each.code, each.severity) for each in (status_finding(bit, "") for bit in Status))


def in_the_manual(page, pattern):
    rows = re.findall(pattern, (ROOT / "docs" / page).read_text("utf-8"), re.MULTILINE)
    return [(code, each) for code, given in rows for each in re.findall(SEVERITY, given) or ["caution"]]


def test_the_manual_lists_every_code_once_and_no_other():
    listed = in_the_manual("findings.md", r"^- `(\w+)`([^:]*):")
    listed += in_the_manual("output.md", r"^\| \d+ \| `(\w+)` \| (\w+) \|")
    assert sorted(listed) == sorted(set(made_in_the_source()))


def test_a_run_and_its_site_store_their_findings_and_verdict(assess_values, tmp_path):
    sea = years_of_waves(9, latitude=[50, 51], longitude=[1, 2, 3])
    sea.hs[:, 0, 0] = np.nan
    sea.hs[5, 1, 1:] = 45
    file = tmp_path / "hs.nc"
    save(sea, file)
    _, run = assess_values([file], methods=[{"name": "annual"}], sites=[{"name": "A", "lat": 51, "lon": 2}])
    (site,) = run.sites
    manifest = json.loads((run.folder / "manifest.json").read_text("utf-8"))
    study = json.loads((run.folder / "sites" / "A" / "study.json").read_text("utf-8"))
    for result, stored in [(run, manifest), (site, manifest["sites"][0]), (site, study)]:
        assert stored["findings"] == [finding.as_dict() for finding in result.findings]
        assert stored["verdict"] == {"level": result.verdict.level, "text": str(result.verdict)}

    (left_out,) = (each for each in run.findings if each.code == "implausible_values")
    assert (left_out.files, left_out.cells) == ((str(file),), 2)
    (short,) = (each for each in run.findings if each.code == "short_record")
    assert (short.methods, short.cells) == (("annual",), 5)
    assert {"short_record", "implausible_values"} <= {each.code for each in site.findings}
    assert {each.site for each in site.findings} == {"A"}
