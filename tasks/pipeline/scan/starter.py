"""Write a commented configuration that runs on given files."""

import glob
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from evcore.core.errors import InputError
from evcore.core.quantities import HS
from evcore.core.wording import counted, listed
from tasks.configuration import Config, HindcastSettings
from tasks.configuration.observations import ReaderSettings
from tasks.hindcast.catalogue import Hindcast, unpack_all
from tasks.hindcast.inspection import scan_unconfigured
from tasks.pipeline.scan.point_hindcast import hindcast_paths, is_point_hindcast, point_hindcast


def scan_for_starter(
    settings: HindcastSettings, reader: Mapping[str, Any], variable: str | None, scratch: Path
) -> tuple[str, Hindcast]:
    """`reader` has the keys of the section `series`."""
    paths = hindcast_paths(settings.files)
    if not is_point_hindcast(paths):
        if reader:
            raise InputError(f"{paths[0]} is a grid, and {listed(reader)} is for tables. Leave that out.")
        return scan_unconfigured(unpack_all(paths, scratch), settings, variable)
    copy, findings = point_hindcast(
        paths, Config(hindcast=settings, series=ReaderSettings(**reader), variable=variable or HS.key)
    )
    variable, hindcast = scan_unconfigured([copy], HindcastSettings(files=(copy.path,)), variable)
    return variable, replace(hindcast, findings=(*findings, *hindcast.findings))


def write_starter(
    path: Path,
    settings: HindcastSettings,
    reader: Mapping[str, Any],
    variable: str,
    hindcast: Hindcast,
    *,
    name: str,
) -> None:
    grid, timeline = hindcast.grid, hindcast.timeline
    extras = {
        "units": settings.units,
        "select": settings.select,
        "direction_convention": settings.direction_convention,
    }
    summary = (
        f"{listed(hindcast.source_variables)} in {counted(len(hindcast.files), 'file')}: {grid}; "
        f"{timeline.start[:10]} to {timeline.end[:10]}, every {timeline.step_hours:g} h."
    )
    text = Template(files("tasks.configuration").joinpath("starter.yaml").read_text("utf-8")).substitute(
        summary=" ".join(summary.split()),
        name=_quoted(name),
        variable=_quoted(variable),
        files="".join(f"\n    - {_quoted(_seen_from(p, path.parent))}" for p in _as_globs(settings.files)),
        extras="".join(f"  {key}: {_quoted(value)}\n" for key, value in extras.items() if value),
        south=f"{np.nanmin(grid.latitude):g}",
        north=f"{np.nanmax(grid.latitude):g}",
        west=f"{np.nanmin(grid.longitude):g}",
        east=f"{np.nanmax(grid.longitude):g}",
        first_year=timeline.years[0],
        last_year=timeline.years[-1],
    )
    text += f"series: {_quoted(reader)}  # how the tables are read\n" * bool(reader)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another place with -o."
        ) from None


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _as_globs(paths: Sequence[Path]) -> Sequence[Path]:
    """All of a folder's files of one kind become a glob again, so that the next release's files count too."""
    folder, pattern = paths[0].parent, f"*{glob.escape(paths[0].suffix)}"
    return [folder / pattern] if len(paths) > 1 and set(folder.glob(pattern)) == set(paths) else paths


def _seen_from(path: Path, folder: Path) -> str:
    """Relative if it is near, so that the configuration can move with its files."""
    real = path.parent.resolve() / path.name
    try:
        relative = Path(os.path.relpath(real, folder.resolve()))
    except ValueError:  # on another drive
        return real.as_posix()
    if relative.parts.count("..") > 2:
        return real.as_posix()
    return f"./{relative.as_posix()}" if relative.as_posix().startswith("~") else relative.as_posix()
