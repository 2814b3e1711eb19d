"""The options that say how to read files: each stands for a key of the configuration."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evcore.core.errors import InputError

if TYPE_CHECKING:
    from tasks.configuration import HindcastSettings
    from tasks.configuration.observations import ReaderSettings, SeriesSettings

_SERIES = "Series"

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Print every finding and detail.")]
Files = Annotated[list[Path], typer.Argument(help="Files, folders or quoted globs.", show_default=False)]
OutFolder = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder for the results.", show_default=False)
]
Variable = Annotated[
    str | None,
    typer.Option(
        help="hs, wind_speed, water_level, current_speed or a variable's own name.",
        show_default="hs, or else wind_speed",
    ),
]
Units = Annotated[str | None, typer.Option(help="The variable's units, where files lack them.")]
Select = Annotated[
    list[str] | None,
    typer.Option(metavar="DIMENSION=VALUE", help="Choose along a further dimension of a grid."),
]
Station = Annotated[str | None, typer.Option(help="One of several stations.", rich_help_panel=_SERIES)]
Column = Annotated[
    list[str] | None,
    typer.Option(metavar="ROLE=NAME", help="A column or variable, as in hs=Hm0.", rich_help_panel=_SERIES),
]
DayFirst = Annotated[
    bool | None,
    typer.Option(
        "--day-first/--month-first",
        help="How to read 01/02/2020.",
        show_default=False,
        rich_help_panel=_SERIES,
    ),
]
Timezone = Annotated[
    str | None, typer.Option(help="Of a table's times, as in Europe/Oslo.", rich_help_panel=_SERIES)
]
Keys = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Any other key of a series, as in skip_checks=spikes. Repeat it for a list.",
        rich_help_panel=_SERIES,
    ),
]
TableKeys = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="The table's encoding, separator, decimal, sheet or missing."
    ),
]

# Patterns that find a key in a message, and the option that stands for it.
GRID_OPTIONS = {
    r"hindcast\.variables": "--variable NAME",
    r"hindcast\.units": "--units",
    r"hindcast\.direction_convention": "--set direction_convention=VALUE",
    r"hindcast\.select": "--select DIMENSION=VALUE",
}
TABLE_OPTIONS = {r"`(encoding|separator|decimal|sheet|missing)`": r"--set \1=VALUE"}


def option(text: str, panel: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **more)


def series_options() -> dict[str, str]:
    from tasks.configuration.observations import SeriesSettings

    own = {
        "station": "--station NAME",
        "units": "--units",
        "day_first": "--day-first or --month-first",
        "timezone": "--timezone",
    }
    found = {r"\bcolumns\.(\w+)": r"--column \1=NAME", r"skip_checks: (\w+)": r"--set skip_checks=\1"}
    for key in SeriesSettings.model_fields:
        if key not in ("files", "columns", "skip_checks"):
            # A key that is a plain word counts only where it is written as a key.
            pattern = rf"\b{key}\b" if "_" in key else rf"(key|with|[Ss]et) {key}\b|['`]{key}[:`]"
            found[pattern] = own.get(key, f"--set {key}=VALUE")
    return found


def with_options(message: str, options: Mapping[str, str]) -> str:
    hints = [match.expand(option) for key, option in options.items() for match in re.finditer(key, message)]
    return f"{message} Here, use {' or '.join(dict.fromkeys(hints))}." if hints else message


@contextmanager
def pointing_to(options: Mapping[str, str]) -> Iterator[None]:
    """Errors that name a key name its option too."""
    try:
        yield
    except InputError as error:
        raise InputError(with_options(str(error), options)) from None


def hindcast_settings(
    files: list[Path], units: str | None, select: list[str] | None, convention: str | None = None
) -> "HindcastSettings":
    from tasks.configuration import HindcastSettings

    chosen = _pairs(select, "--select takes DIMENSION=VALUE, such as height=100")
    checked = series_settings(files, None, None, direction_convention=convention).direction_convention
    return HindcastSettings(
        files=tuple(files), units=units, select=dict(chosen), direction_convention=checked
    )


def series_settings(
    files: list[Path], column: list[str] | None, keys: list[str] | None, **given: str | bool | None
) -> "SeriesSettings":
    from pydantic import ValidationError

    from tasks.configuration.observations import SeriesSettings

    pairs = _pairs(keys, "--set takes KEY=VALUE, such as skip_checks=spikes")
    pairs += [
        (f"columns.{role}", name) for role, name in _pairs(column, "--column takes ROLE=NAME, such as hs=Hm0")
    ]
    content: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    columns: dict[str, Any] = {}
    for key in dict(pairs):
        values = [value for other, value in pairs if other == key]
        target = columns if key.startswith("columns.") else content
        target[key.removeprefix("columns.")] = values if len(values) > 1 else values[0]
    try:
        return SeriesSettings.model_validate({"columns": columns, **content, "files": files})
    except ValidationError as error:
        problem = error.errors()[0]
        where = {"columns": "--column"}.get(key := ".".join(map(str, problem["loc"])), f"--set {key}".strip())
        raise InputError(f"{where}: {problem['msg'].removeprefix('Value error, ')}.") from None


def table_settings(keys: list[str] | None) -> "ReaderSettings":
    from tasks.observations.columns import TABLE_KEYS

    usage = f"--set takes KEY=VALUE, for the keys {', '.join(TABLE_KEYS)}"
    if unknown := [key for key, _ in _pairs(keys, usage) if key not in TABLE_KEYS]:
        raise InputError(f"{usage}, not {unknown[0]!r}.")
    return series_settings([Path()], None, keys)


def _pairs(choices: list[str] | None, usage: str) -> list[tuple[str, str]]:
    pairs = [choice.partition("=")[::2] for choice in choices or []]
    if not all(key and value for key, value in pairs):
        raise InputError(f"{usage}, not {' '.join(choices or [])!r}.")
    return pairs
