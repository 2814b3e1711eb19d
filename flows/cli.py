"""The command line. Each command imports what it needs, so that --help answers at once."""

import json
import shlex
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.display import say, show_facts, show_run, show_warnings
from tasks.errors import InputError

if TYPE_CHECKING:
    from tasks.configuration import HindcastSettings
    from tasks.hindcast.catalogue import Hindcast

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

Files = Annotated[list[Path], typer.Argument(help="Files, folders or quoted globs.", show_default=False)]
Variable = Annotated[
    str | None,
    typer.Option(help="hs, wind_speed or a variable's own name.", show_default="hs, or else wind_speed"),
]
Units = Annotated[str | None, typer.Option(help="The variable's units, where files lack them.")]
Select = Annotated[
    list[str] | None, typer.Option(metavar="DIMENSION=VALUE", help="Choose along a further dimension.")
]

_OPTION_OF_KEY = {
    "hindcast.variables": "--variable NAME",
    "hindcast.units": "--units",
    "hindcast.select": "--select DIMENSION=VALUE",
}


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"stormatlas {version('stormatlas')}")
        raise typer.Exit


@app.callback()
def stormatlas(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Return-value maps of waves and wind from gridded hindcasts."""


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path("demo"),
) -> None:
    """Write a synthetic region and its configuration, and assess it."""
    from flows.demo import run_demo
    from tasks.synthetic import SyntheticRegion

    run_demo(folder, SyntheticRegion())


@app.command()
def inspect(
    files: Files,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    variable: Variable = None,
    units: Units = None,
    select: Select = None,
) -> None:
    """Say what is in hindcast files, and what is wrong with them."""
    from tasks.hindcast.inspection import inspect_hindcast

    with _scanned(_settings(files, units, select), variable) as (_, hindcast):
        facts = inspect_hindcast(hindcast)
    if as_json:
        print(json.dumps(facts, indent=2))
    else:
        show_facts(facts)


@app.command()
def init(
    files: Files,
    output: Annotated[Path, typer.Option("--output", "-o", help="The configuration to write.")] = Path(
        "stormatlas.yaml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace it if it exists.")] = False,
    variable: Variable = None,
    units: Units = None,
    select: Select = None,
) -> None:
    """Write a commented configuration that runs on these files."""
    from tasks.configuration import load_config
    from tasks.fitting.feasibility import too_short
    from tasks.starter import write_starter

    if output.exists() and not force:
        raise InputError(f"{output} exists. Name another file with -o, or replace it with --force.")
    settings = _settings(files, units, select)
    with _scanned(settings, variable) as (variable, hindcast):
        write_starter(
            output, settings, variable, hindcast, name=hindcast.files[0].given.resolve().parent.name
        )
    error = too_short(hindcast, load_config(output))
    show_warnings([*hindcast.warnings, *([str(error)] if error else [])])
    say(f"Wrote {output}. Next: stormatlas run {shlex.quote(str(output))}")


@app.command()
def run(config: Annotated[Path, typer.Argument(help="A YAML configuration.", show_default=False)]) -> None:
    """Assess a hindcast, and publish its return values."""
    from tasks.configuration import load_config

    load_config(config)  # a mistyped key need not wait for Prefect

    from flows.assessment import assess

    show_run(assess(config))


def _settings(files: list[Path], units: str | None, select: list[str] | None) -> "HindcastSettings":
    from tasks.configuration import HindcastSettings

    pairs = [choice.partition("=") for choice in select or []]
    if not all(dimension and value for dimension, _, value in pairs):
        raise InputError(
            f"--select takes DIMENSION=VALUE, such as height=100, not {' '.join(select or [])!r}."
        )
    return HindcastSettings(files=tuple(files), units=units, select={key: value for key, _, value in pairs})


@contextmanager
def _scanned(settings: "HindcastSettings", variable: str | None) -> Iterator[tuple[str, "Hindcast"]]:
    from tasks.hindcast.inspection import scan_unconfigured

    with tempfile.TemporaryDirectory(prefix="stormatlas-") as scratch:
        try:
            scanned = scan_unconfigured(settings, variable, Path(scratch))
        except InputError as error:
            hints = [f" Here, use {option}." for key, option in _OPTION_OF_KEY.items() if key in str(error)]
            raise InputError(f"{error}{''.join(hints)}") from None
        yield scanned


def main() -> None:
    try:
        app(prog_name="stormatlas")
    except (InputError, OSError) as error:
        say(f"Error: {error}", "red", stderr=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
