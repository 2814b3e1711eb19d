"""A run that was damaged or edited by hand gives a message."""

import copy
import json
import shutil
from pathlib import Path

import pytest

from flows import InputError, compare
from tasks.pipeline.compare.causes import find_causes
from tasks.store.housekeeping import describe_cache, list_runs, prune
from tasks.store.output import Output
from tasks.store.results import Run
from tasks.store.stored import StoredRun, open_run

(SOUND,) = (Path(__file__).parents[2] / "stored_runs" / "format-1" / "runs").iterdir()
MANIFEST = json.loads((SOUND / "manifest.json").read_text("utf-8"))


@pytest.fixture
def output(tmp_path):
    output = Output(tmp_path / "out")
    output.latest.symlink_to(shutil.copytree(SOUND, output.runs / SOUND.name))
    return output


def edited(keys, value):
    part = manifest = copy.deepcopy(MANIFEST)
    for key in keys[:-1]:
        part = part[key]
    part[keys[-1]] = value
    return json.dumps(manifest)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "it is not JSON"),
        ("[" * 100_000, "it is not JSON"),
        ("[]", "its content is not as"),
        ('{"format_version": 1}', "id is missing"),
        (edited(["started"], "2026-01-01T00:00"), "started is not as"),
        (edited(["headline", "lowest"], "9 m"), "headline.lowest is not as"),
        (edited(["configuration", "methods"], ["gumbel"]), "configuration.methods.0 is not as"),
        (edited(["findings"], None), "findings is not as"),
        (edited(["findings"], [{"code": "a", "severity": "dire"}]), "findings.0.severity is not as"),
        (edited(["sites", 0, "findings"], [{}]), "sites.0.findings.0.code is missing"),
    ],
    ids=range(10),
)
def test_a_damaged_manifest(output, tmp_path, text, cause):
    (output.latest / "manifest.json").write_text(text)
    message = f"manifest.json is damaged ({cause}"
    assert message in list_runs(output)[0]["problem"]
    assert describe_cache(output)["unused_bytes"] == 0
    for attempt in (
        lambda: compare(SOUND, output.latest, tmp_path / "change"),
        lambda: prune(output, keep_runs=1, whole_cache=False, dry_run=False),
    ):
        with pytest.raises(InputError) as error:
            attempt()
        assert message in str(error.value)


def test_any_key_that_is_emptied_is_refused_or_harmless(output):
    def places(part, keys=()):
        items = (
            part.items() if isinstance(part, dict) else enumerate(part[:1]) if isinstance(part, list) else ()
        )
        return [place for key, item in items for place in [(*keys, key), *places(item, (*keys, key))]]

    for keys in places(MANIFEST):
        (output.latest / "manifest.json").write_text(edited(keys, None))
        if "problem" not in list_runs(output)[0]:
            run = open_run(output.latest)
            assert Run.of(run, is_new=False).id == SOUND.name
            assert all(cause.startswith("The setting") for cause in find_causes(MANIFEST, run.manifest))


def test_keys_that_a_later_version_adds_are_passed_over():
    sound = open_run(SOUND)
    later = StoredRun(SOUND, {**sound.manifest, "headline": sound.manifest["headline"] | {"further": 1}})
    assert Run.of(later, is_new=False) == Run.of(sound, is_new=False)


def test_a_sites_table_is_read_by_its_names_and_its_study_is_not_read(output, tmp_path):
    site = output.latest / "sites" / "A"
    (site / "study.json").write_text("{")
    header, *rows = (site / "return_values.csv").read_text().splitlines()
    (site / "return_values.csv").write_text("\n".join([header, *reversed(rows)]))
    assert [row["change"] for row in compare(SOUND, output.latest, tmp_path / "change").sites] == [0] * 8
    (site / "return_values.csv").write_text("method;return_period\nstorms-gpd;50")
    with pytest.raises(InputError, match=r"return_values\.csv is damaged"):
        compare(SOUND, output.latest, tmp_path / "change")
