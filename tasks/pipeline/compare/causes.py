"""Why two runs differ: which inputs, settings and versions do."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from evcore.core.wording import counted, listed
from tasks.store.manifest import flat_settings

Manifest = Mapping[str, Any]
Files = Sequence[Mapping[str, str]]


def find_causes(before: Manifest, after: Manifest) -> list[str]:
    causes = [*_files("Hindcast", before["inputs"], after["inputs"])]
    spans = [f"{run['hindcast']['start'][:10]} to {run['hindcast']['end'][:10]}" for run in (before, after)]
    if spans[0] != spans[1]:
        causes.append(f"The record ran from {spans[0]}, and now runs from {spans[1]}.")
    earlier = {buoy["buoy"]: buoy["inputs"] for buoy in before["buoys"]}
    for buoy in after["buoys"]:
        if buoy["buoy"] in earlier:
            causes += _files(f"Buoy {buoy['buoy']}", earlier[buoy["buoy"]], buoy["inputs"])
    causes += _settings(flat_settings(before["configuration"]), flat_settings(after["configuration"]))
    versions = [run["versions"]["stormatlas"] for run in (before, after)]
    if versions[0] != versions[1]:
        causes.append(f"stormatlas was {versions[0]}, and is {versions[1]}.")
    return causes


def _files(subject: str, before: Files, after: Files) -> Iterator[str]:
    """By name, so that a release in a new folder counts as a revision."""

    def unmatched(own: Files, other: Files) -> Counter[str]:
        same = {file["fingerprint"] for file in other}
        paths = {file["path"] for file in own if file["fingerprint"] not in same}
        return Counter(PurePath(path).name for path in paths)

    old, new = unmatched(before, after), unmatched(after, before)
    for verb, names in [("added", new - old), ("rewritten", new & old), ("removed", old - new)]:
        if names:
            yield f"{subject}: {counted(names.total(), 'file')} {verb} ({listed(sorted(names), 5)})."


def _settings(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[str]:
    for key in {**before, **after}:
        # A new method, buoy or site shows in its list, and needs no line for each of its keys.
        item = f"{key.rpartition(']')[0]}].name" if "]" in key else None
        is_unset_in_both = key not in before and not after[key]  # a key of a later version, left alone
        if (
            before.get(key) != after.get(key)
            and not is_unset_in_both
            and (item is None or (item in before and item in after))
        ):
            old, new = (_shown(key, run[key]) if key in run else "not set" for run in (before, after))
            yield f"The setting {key} was {old}, and is {new}."


def _shown(key: str, value: Any) -> str:
    """A file by its folder and name alone, since reports go to clients."""
    return json.dumps(
        "/".join(PurePath(value).parts[-2:]) if key.endswith(".file") else value, ensure_ascii=False
    )
