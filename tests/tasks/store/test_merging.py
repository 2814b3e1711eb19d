"""One cause is one finding, with paths that a client may see."""

from pathlib import Path

import pytest

from evcore.core.findings import Finding
from tasks.common.paths import named_places, without_parents
from tasks.store.findings import Verdict, merged


def in_file(name, words, code="rows_left_out", subject=""):
    return Finding(code, "caution", f"/srv/sea/{name}: {words}", files=(f"/srv/sea/{name}",), subject=subject)


def test_the_same_fault_in_many_files_is_one_finding_that_keeps_each_message():
    parts = [in_file(f"{n}.csv", f"left out {n} row{'s' * (n > 1)}, such as 'x{n}'.") for n in range(1, 6)]
    (finding,) = merged(parts, [Path("/srv/sea")])
    assert finding.message == (
        "sea/1.csv: left out 1 row, such as 'x1'. Likewise in sea/2.csv, sea/3.csv and 2 more."
    )
    assert finding.files == tuple(part.files[0] for part in parts)
    assert finding.details == tuple(part.message.removeprefix("/srv/") for part in parts)
    assert merged([finding]) == (finding,) == (Finding.from_dict(finding.as_dict()),)


def test_the_gravest_speaks_for_all_methods():
    parts = [
        Finding("missing_season", severity, f"{name}: {words}", methods=(name,))
        for name, severity, words in [("a", "caution", "thin."), ("b", "serious", "no winter.")]
    ]
    (finding,) = merged(parts)
    assert (finding.severity, finding.message) == ("serious", "b: no winter. Likewise for a.")
    assert set(finding.methods) == {"a", "b"}


@pytest.mark.parametrize(
    "parts",
    [
        [
            in_file("a.csv", f"in May {year}, Hs is 3 times the usual.", "odd_period", str(year))
            for year in (1990, 1995)
        ],
        [in_file("a.csv", f"left out the {role}.", "variable_left_out", role) for role in ("period", "wind")],
        [Finding("low_correlation", "caution", "it is only 0.5.", buoy=name) for name in "AB"],
    ],
)
def test_different_causes_stay_apart(parts):
    assert merged(parts) == tuple(parts)


def test_paths_start_at_what_the_user_named(tmp_path):
    (folder := tmp_path / "sea [1]").mkdir()
    for name in "ab":
        (folder / f"{name}.csv").touch()
    for patterns, expected in [
        ([folder], "sea [1]/a.csv"),
        ([folder / "*.csv"], "sea [1]/a.csv"),
        (sorted(folder.iterdir()), "sea [1]/a.csv"),
        ([folder / "a.csv"], "a.csv"),
    ]:
        assert without_parents(f"{folder}/a.csv: 3 m/s", named_places(patterns)) == f"{expected}: 3 m/s"
    assert without_parents("/var/srv/m/a /srv/more", [Path("/srv/m")]) == "/var/srv/m/a /srv/more"


@pytest.mark.parametrize(
    ("severity", "where", "level", "words"),
    [
        ("serious", {}, "serious", "Do not rely"),
        ("serious", {"methods": ("a", "b"), "bears_on": "every_method"}, "serious", "Do not rely"),
        ("caution", {"methods": ("a", "ours")}, "caution", "1 caution (poor fit)"),
        ("caution", {"methods": ("a",)}, "clear", "can be relied on"),
        ("note", {}, "clear", "can be relied on"),
        ("serious", {"bears_on": "other_results"}, "clear", "Other results have 1 serious finding"),
        ("caution", {"methods": ("ours",), "bears_on": "other_results"}, "clear", "can be relied on"),
    ],
)
def test_only_what_bears_on_the_headline_speaks_against_it(severity, where, level, words):
    finding = Finding("poor_fit", severity, "Words.", **where)
    assert Finding.from_dict(finding.as_dict()) == finding
    verdict = Verdict.of([finding], "ours")
    assert (verdict.level, words in str(verdict)) == (level, True)
    assert [group.findings for group in verdict.groups] == [(finding,)]
