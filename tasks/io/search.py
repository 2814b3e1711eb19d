"""Find the files that paths, folders and globs stand for, and tell arrays from tables.

A file that is named, or that a glob matches, always counts. A folder must hold arrays of one format.
"""

import glob
import os
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from evcore.core.errors import InputError, is_transient, unreadable
from tasks.io.archives import DAMAGE, TEXT_SUFFIXES, decompressor, is_about_the_data
from tasks.io.files import first_bytes
from tasks.io.formats import NETCDF, ZIP_MARK, format_by_content, format_by_name, is_array_member, is_zarr

_TABLES = (*TEXT_SUFFIXES, ".xlsx", ".xlsm", ".xls", ".gz", ".bz2", ".xz", ".zip")
_HEAD_BYTES = 65_536


def find_paths(patterns: Sequence[Path], exclude: Sequence[Path] = (), *, tables: bool = False) -> list[Path]:
    """The files of arrays and the Zarr stores, each once, and the `tables` too. `exclude` are folders."""
    found: dict[str, Path] = {}
    excluded = tuple(os.path.realpath(folder) + os.sep for folder in exclude)
    for pattern in patterns:
        matches: dict[str, Path] = {}
        for match in _expand(pattern):
            is_folder = match.is_dir() and not is_zarr(match)
            own = {os.path.realpath(path): path for path in (_walk(match) if is_folder else [match])}
            own = {real: path for real, path in own.items() if not (real + os.sep).startswith(excluded)}
            if is_folder or (tables and match != pattern):
                own = {real: path for real, path in own.items() if not is_about_the_data(path.name)}
            matches |= _of_a_folder(match, own, tables) if is_folder else own
        if not matches:
            kinds, key = ("table, ", "it") if tables else ("", "hindcast.files")
            raise NoFilesError(
                f"No {kinds}NetCDF file or Zarr store matches {pattern}. Check the path; "
                f"in a configuration, {key} counts from that file's folder."
            )
        found = matches | found
    return sorted(found.values())


class NoFilesError(InputError):
    """A path matches nothing."""


def find_sources(patterns: Sequence[Path]) -> list[Path]:
    """Those of a series."""
    return find_paths(patterns, tables=True)


def _of_a_folder(folder: Path, paths: dict[str, Path], tables: bool) -> dict[str, Path]:
    kinds = {real: _kind(path) for real, path in paths.items()}
    examples = {kind: paths[real] for real, kind in reversed(kinds.items()) if kind}
    if len(examples) > 1:
        held = " and ".join(f"{kind} ({path.name})" for kind, path in sorted(examples.items()))
        globs = " or ".join(f"'{folder / '**' / '*'}{path.suffix}'" for _, path in sorted(examples.items()))
        raise InputError(
            f"{folder} holds {held}. A folder must hold one format; name the files, as in {globs}."
        )
    wanted = _TABLES * tables
    return {real: path for real, path in paths.items() if kinds[real] or path.name.lower().endswith(wanted)}


def _kind(path: Path) -> str | None:
    """By its name, or those in it. Zarr goes with NetCDF; a dfs0 has no position, so is part of no grid."""
    name = path.name.lower()
    if name.endswith(".zip"):
        members = _array_members(path)
        name = ".nc" if members is None else next(iter(members), "").lower()
    if found := format_by_name(name):
        return "dfs0" if ".dfs0" in name else found.name
    return NETCDF.name if path.is_dir() else None


def _array_members(path: Path) -> list[str] | None:
    """None if it is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            return list(filter(is_array_member, archive.namelist()))
    except DAMAGE as error:
        if is_transient(error):
            raise
        return None


def _walk(folder: Path) -> Iterator[Path]:
    try:
        children = sorted(child for child in folder.iterdir() if not child.name.startswith("."))
    except OSError as error:
        raise unreadable(folder, error) from None
    for child in children:
        # A run's output may lie among the hindcast's files.
        if child.name in ("return_values.nc", "change.nc") or child.parts[-2:] == ("cache", "unpacked"):
            continue
        yield from _walk(child) if child.is_dir() and not is_zarr(child) else [child]


def is_dfs0(path: Path) -> bool:
    return path.name.lower().endswith(".dfs0")


def _expand(pattern: Path) -> list[Path]:
    if os.path.lexists(pattern):
        return [pattern]
    # Folders that exist are taken by their names, even if those hold brackets.
    root = next(folder for folder in pattern.parents if folder.is_dir())
    names = glob.glob(str(pattern.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    return [root / name for name in names]


def holds_arrays(path: Path) -> bool:
    """By its content, whether it is of a format of arrays, or a failed download of one."""
    if path.is_dir():
        return True
    named_so = bool(format_by_name(path.name)) or path.name.lower().endswith(".zip")
    try:
        head = first_bytes(path, _HEAD_BYTES)
    except OSError as error:
        raise unreadable(path, error) from None
    if head.startswith(ZIP_MARK):
        return named_so if (members := _array_members(path)) is None else bool(members)
    try:
        if opener := decompressor(head):
            with opener(path) as unzipped:
                head = unzipped.read(_HEAD_BYTES)
    except DAMAGE as error:
        if is_transient(error):
            raise
        return named_so
    has_rows = head.count(b"\n") > 1 and b"\0" not in head and not head.lstrip().startswith((b"<", b"{"))
    return bool(format_by_content(head)) or (named_so and not has_rows)
