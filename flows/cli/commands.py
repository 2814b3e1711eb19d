"""The command line. Each command imports what it needs, so that --help answers at once."""

import atexit
import gc
import json
import shlex
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.wording import counted
from flows.cli import options, record, sample
from flows.cli.display import show_comparison, show_facts, show_runs
from flows.runtime.console import say, show_findings
from tasks.common.paths import named_places

if TYPE_CHECKING:
    from tasks.io.files import File

ConfigFile = Annotated[Path, typer.Argument(help="A YAML configuration.", show_default=False)]

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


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
    cyclones: Annotated[bool, typer.Option("--cyclones", help="A sea under cyclone tracks instead.")] = False,
    verbose: options.Verbose = False,
) -> None:
    """Write a synthetic region and its configuration, and assess it."""
    with _loading():
        from flows.cli.demo import run_cyclone_demo, run_demo
        from tasks.synthetic import CycloneRegion, SyntheticRegion

    if cyclones:
        run_cyclone_demo(folder, CycloneRegion(), verbose)
    else:
        run_demo(folder, SyntheticRegion(rows=16, columns=22, years=25), verbose)


@app.command()
def inspect(
    files: options.Files,
    as_json: options.AsJson = False,
    variable: options.Variable = None,
    units: options.Units = None,
    select: options.Select = None,
    station: options.Station = None,
    column: options.Column = None,
    day_first: options.DayFirst = None,
    timezone: options.Timezone = None,
    keys: options.Keys = None,
) -> None:
    """Say what is in hindcast or observation files, and what is wrong with them."""
    from tasks.observations.inspection import is_series
    from tasks.store.findings import findings_entry, merged

    convention = dict(key.partition("=")[::2] for key in keys or []).get("direction_convention")
    for_series = station or column or timezone or len(keys or []) > bool(convention) or day_first is not None
    if not is_series(files):
        from tasks.hindcast.inspection import inspect_hindcast

        if for_series:
            raise InputError(
                f"{files[0]} is a grid, which takes only --variable, --units, --select and --set "
                "direction_convention."
            )
        with _unpacked(files) as unpacked:
            facts, findings = inspect_hindcast(
                unpacked, options.hindcast_settings(files, units, select, convention), variable
            )
    else:
        from tasks.observations.inspection import inspect_series

        if select:
            raise InputError(f"{files[0]} is a series, and --select is for grids. Use --station or --column.")
        settings = options.series_settings(
            files, column, keys, units=units, station=station, day_first=day_first, timezone=timezone
        )
        with options.pointing_to(hints := options.series_options()):
            facts, findings = inspect_series(settings, variable)
        findings = [replace(each, message=options.with_options(each.message, hints)) for each in findings]
    facts |= findings_entry(merged(findings, named_places(files)))
    if as_json:
        print(json.dumps(facts, indent=2))
    else:
        show_facts(facts)


@app.command()
def init(
    files: options.Files,
    output: Annotated[Path, typer.Option("--output", "-o", help="The configuration to write.")] = Path(
        "stormatlas.yaml"
    ),
    force: Annotated[bool, typer.Option("--force", help="Replace it if it exists.")] = False,
    variable: options.Variable = None,
    units: options.Units = None,
    select: options.Select = None,
    station: options.Station = None,
    column: options.Column = None,
    day_first: options.DayFirst = None,
    timezone: options.Timezone = None,
    keys: options.Keys = None,
) -> None:
    """Write a commented configuration that runs on these files."""
    from tasks.configuration import load_config
    from tasks.pipeline.scan.inputs import too_short
    from tasks.pipeline.scan.point_hindcast import hindcast_paths, is_point_hindcast
    from tasks.pipeline.scan.starter import scan_for_starter, write_starter

    if output.exists() and not force:
        raise InputError(f"{output} exists. Name another file with -o, or replace it with --force.")
    given = options.series_settings(
        files, column, keys, station=station, day_first=day_first, timezone=timezone
    )
    settings = options.hindcast_settings(files, units, select, given.direction_convention)
    reader = given.model_dump(mode="json", exclude_defaults=True, exclude={"files", "direction_convention"})
    hints = options.series_options() if is_point_hindcast(hindcast_paths(files)) else options.GRID_OPTIONS
    with tempfile.TemporaryDirectory(prefix="stormatlas-") as scratch, options.pointing_to(hints):
        variable, hindcast = scan_for_starter(settings, reader, variable, Path(scratch))
    name = hindcast.files[0].given.resolve().parent.name
    write_starter(output, settings, reader, variable, hindcast, name=name)
    show_findings(hindcast.findings)
    if error := too_short(hindcast, load_config(output)):
        show_findings([Finding("too_short_to_fit", "caution", str(error))])
    say(f"Wrote {output}. Next: stormatlas run {shlex.quote(str(output))}")


@app.command()
def run(
    config: ConfigFile,
    force: Annotated[
        bool, typer.Option("--force", help="Publish a run even if nothing has changed.")
    ] = False,
    verbose: options.Verbose = False,
) -> None:
    """Assess a hindcast, and publish its return values."""
    from flows.runtime.own_server import load_ahead
    from tasks.compute.processes import start_template

    load_ahead()
    with _loading():
        from tasks.configuration import load_config

        if not load_config(config).compute.scheduler:  # a mistyped key need not wait for Prefect
            start_template()
        from flows.assessment import assess
        from flows.runtime.summary import show_run

    show_run(assess(config, force), verbose=verbose)


@app.command()
def serve(
    config: ConfigFile,
    port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, help="Of the local Prefect server.", show_default="4200, or a free one"
        ),
    ] = None,
) -> None:
    """Assess a hindcast on the configuration's schedule, whenever its files have changed."""
    with _loading():
        from flows import serving

    serving.serve(config, port=port)


@app.command()
def runs(config: ConfigFile, as_json: options.AsJson = False) -> None:
    """List the published runs, and the size of the cache."""
    from tasks.configuration import load_config
    from tasks.store.housekeeping import describe_cache, list_runs
    from tasks.store.output import Output

    output = Output(load_config(config).output)
    found, cache = list_runs(output), describe_cache(output)
    if as_json:
        print(json.dumps({"runs": found, "cache": cache}, indent=2))
    else:
        show_runs(found, cache)


@app.command()
def compare(
    run_a: Annotated[Path, typer.Argument(help="The earlier run's folder.", show_default=False)],
    run_b: Annotated[Path, typer.Argument(help="The later run's folder.", show_default=False)],
    out: options.OutFolder,
) -> None:
    """Map what changed between two runs, and say why."""
    from flows import stored_runs

    show_comparison(stored_runs.compare(run_a, run_b, out), out)


@app.command()
def prune(
    config: ConfigFile,
    keep_runs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Remove all but the last N runs.", show_default="all"),
    ] = None,
    whole_cache: Annotated[bool, typer.Option("--whole-cache", help="Remove all of the cache.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would be removed.")] = False,
) -> None:
    """Remove what the latest run did not use from the cache, and old runs if asked."""
    from rich.filesize import decimal

    from tasks.configuration import load_config
    from tasks.store import housekeeping
    from tasks.store.output import Output

    output = Output(load_config(config).output)
    gone = housekeeping.prune(output, keep_runs=keep_runs, whole_cache=whole_cache, dry_run=dry_run)
    what = f"{counted(gone.cache_files, 'cache file')} and {counted(len(gone.runs), 'run')}"
    say(f"{'Would remove' if dry_run else 'Removed'} {what}: {decimal(gone.size)}")
    for name in gone.runs:
        say(f"  {name}")


@app.command()
def site(
    files: options.Files,
    out: options.OutFolder,
    config: Annotated[
        Path | None, typer.Option(help="A YAML configuration, for methods and contours.")
    ] = None,
    depth: Annotated[float | None, typer.Option(help="The water depth in m.", show_default="deep")] = None,
    variable: options.Variable = None,
    units: options.Units = None,
    station: options.Station = None,
    column: options.Column = None,
    day_first: options.DayFirst = None,
    timezone: options.Timezone = None,
    keys: options.Keys = None,
    verbose: options.Verbose = False,
) -> None:
    """Make the full study of one point series or buoy record."""
    with _loading():
        from flows.runtime.summary import show_site
        from flows.site import study_series

    settings = options.series_settings(
        files, column, keys, units=units, station=station, day_first=day_first, timezone=timezone
    )
    reader = settings.model_dump(exclude_defaults=True, exclude={"files"})
    with options.pointing_to(options.series_options()):
        result = study_series(files, out, config, depth_m=depth, variable=variable, reader=reader)
    show_site(result, verbose=verbose)


app.command()(sample.fit)
app.command()(record.record)


def _loading() -> AbstractContextManager[object]:
    """For imports that take seconds."""
    from tasks.common.progress import progress_bar

    return progress_bar("Loading", None, transient=True)


@contextmanager
def _unpacked(files: list[Path]) -> Iterator[list["File"]]:
    from tasks.hindcast.catalogue import unpack_all
    from tasks.io.search import find_paths

    with (
        tempfile.TemporaryDirectory(prefix="stormatlas-") as scratch,
        options.pointing_to(options.GRID_OPTIONS),
    ):
        yield unpack_all(find_paths(files), Path(scratch))


def main() -> None:
    # Imports make a million lasting objects, which the collector would search again and again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="stormatlas")
    except (InputError, OSError) as error:
        say(f"Error: {error}", "red", stderr=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
