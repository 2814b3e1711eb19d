"""`latest` on a file system without symbolic links."""

import errno
import os
from pathlib import Path

import pytest

from tasks.store import output as latest
from tasks.store.housekeeping import list_runs, prune
from tasks.store.output import Output, draft_run
from tasks.store.stored import open_run
from tests.hindcasts import save, years_of_waves

SYMLINK = os.symlink


@pytest.fixture
def without_links(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "symlink", refuse)
    return monkeypatch


def publish(output, text):
    with draft_run(output) as draft:
        (draft.folder / "maps").mkdir()
        for name in ("a", "maps/b"):
            (draft.folder / name).write_text(text)
        return draft.publish()


def shown(output):
    return {(output.latest / name).read_text() for name in ("a", "maps/b")}


def test_runs_are_compared_listed_and_pruned_by_the_copy(without_links, assess_values, tmp_path):
    save(years_of_waves(10), tmp_path / "a.nc")
    output = Output(tmp_path / "out")  # among the hindcast's files
    first, second = (
        assess_values(tmp_path, {"years": [2000, last]}, methods=[{"name": "a"}], output=output.root)[1]
        for last in (2008, 2009)
    )
    assert not output.latest.is_symlink()
    assert second.change["since"] == first.id
    assert open_run(output.latest).folder == open_run(output.root).folder == second.folder
    assert [run["latest"] for run in list_runs(output)] == [False, True]
    assert prune(output, keep_runs=1, whole_cache=False, dry_run=False).runs == (first.id,)
    assert (output.latest / "report.html").read_bytes() == (second.folder / "report.html").read_bytes()


def test_a_link_and_a_copy_follow_each_other_and_a_users_files_are_kept(without_links, tmp_path):
    output = Output(tmp_path)
    copied = publish(output, "one")
    (output.latest / "notes.txt").write_text("mine")
    (output.latest / "a").write_text("edited")
    with without_links.context() as with_links:
        with_links.setattr(os, "symlink", SYMLINK)
        publish(output, "two")
    assert (output.latest.is_symlink(), shown(output)) == (True, {"two"})
    kept = {path.name: path.read_text() for path in (copied / "saved-in-latest").iterdir()}
    assert (kept, (copied / "a").read_text()) == ({"notes.txt": "mine", "a": "edited"}, "one")
    publish(output, "three")
    assert (output.latest.is_symlink(), shown(output)) == (False, {"three"})


def test_a_kill_between_the_two_renames_is_mended_by_the_next_run(without_links, tmp_path):
    output = Output(tmp_path)
    publish(output, "one")
    output.unfinished.mkdir()
    output.latest.rename(output.unfinished / "previous")
    with draft_run(output):
        assert shown(output) == {"one"}


def test_a_copy_that_is_held_open_stays_whole_and_is_named(without_links, tmp_path):
    output, rename = Output(tmp_path), Path.rename
    publish(output, "one")

    def as_on_windows(source, target):
        if source == output.latest:
            raise PermissionError
        return rename(source, target)

    without_links.setattr(Path, "rename", as_on_windows)
    without_links.setattr(latest, "_RETRY_SECONDS", [0])
    with pytest.raises(OSError, match="latest cannot be moved, as when a program has one of its files open"):
        publish(output, "two")
    assert shown(output) == {"one"}
