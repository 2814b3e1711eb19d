"""What programs may rely on, a line each. `python -m tests.interface` adds new lines to interface.txt."""

import inspect
from importlib import import_module
from pathlib import Path

import typer

from flows.cli import app
from tasks.configuration import Config

RELEASED = Path(__file__).with_suffix(".txt")
PACKAGES = ("flows", "evcore", "evcore.joint", "evcore.waves", "evcore.short_term", "evcore.loads")

# Classes that users get back, or make by a class method. Their constructors are free to change.
RESULTS = {
    "flows.Run": (
        "id folder is_new headline warnings findings files_read validation sites change verdict open plot"
    ),
    "flows.SiteResult": (
        "name title units values notes warnings findings files headline folder verdict open plot"
    ),
    "flows.Comparison": "summary headline rows sites causes notes warnings findings",
    "flows.RecordStudy": "analysis extremes notes warnings findings",
    "evcore.Finding": "code severity message methods files buoy site cells details",
    "evcore.Sample": "of_maxima of_peaks of_largest with_missing",
    "evcore.Fit": "ok status location scale shape parameters standard_errors nll",
    "evcore.ReturnValues": "value lower upper status",
    "evcore.joint.JointFit": "parameters warnings findings period_quantiles",
    "evcore.joint.Contour": "points design_points maximise",
    "evcore.joint.ContourCheck": "outside expected too_steep_share upper_steepness warnings findings",
    "evcore.joint.Counts": "values counts",
    "evcore.joint.Weibull": "by_likelihood by_moments",
    "evcore.joint.ExponentiatedWeibull": "by_weighted_least_squares",
    "evcore.joint.LogNormal": "by_likelihood",
    "evcore.short_term.Records": "of",
    "evcore.short_term.Analysis": "headline maxima fits peaks threshold warnings findings",
    "evcore.short_term.Maximum": (
        "ok most_probable expected quantile probability_of_passing warnings findings"
    ),
    "evcore.short_term.PeakFit": "exceeded_with r2 sse",
    "evcore.loads.Sea": "irregular regular times elevation kinematics",
    "evcore.loads.Loads": "force moment",
}


def arguments(name, function):
    """With their places and defaults, since a change of either breaks a caller."""
    parameters = inspect.signature(getattr(function, "fn", function)).parameters.values()
    given = [each for each in parameters if each.name != "self" and each.kind != each.VAR_KEYWORD]
    for place, each in enumerate(given):
        is_plain = isinstance(each.default, str | int | float | tuple | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if is_plain else "=..."
        yield f"{name}({'*' if each.kind == each.KEYWORD_ONLY else place}, {each.name}{default})"
    yield f"{name} needs {sum(each.default is each.empty for each in given)}"


def python_names():
    for package in map(import_module, PACKAGES):
        for short in package.__all__:
            name, found = f"{package.__name__}.{short}", getattr(package, short)
            yield name
            if name in RESULTS:
                yield from members(name, found)
            elif name == "evcore.Status":
                yield from (f"{name}.{bit.name} is {bit.value}" for bit in found)
            elif not short.isupper() and name != "flows.InputError":
                yield from arguments(name, found)


def members(name, kind):
    for member in RESULTS[name].split():
        if hasattr(kind, member) or member in kind.__dataclass_fields__:
            yield f"{name}.{member}"
        if inspect.isroutine(method := getattr(kind, member, None)) and callable(method):
            yield from arguments(f"{name}.{member}", method)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        for each in command.params:
            yield from (f"stormatlas {name} {flag}" for flag in (*each.opts, *each.secondary_opts))


def keys(schema=None, definitions=None, path="key"):
    schema = Config.model_json_schema() if schema is None else schema
    definitions = definitions or schema["$defs"]
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield from (f"{path}: {value}" for value in schema.get("enum", [schema.get("const")]) if value)
    for part in (*schema.get("anyOf", ()), *([schema["items"]] if "items" in schema else ())):
        yield from keys(part, definitions, path)
    for name, part in schema.get("properties", {}).items():
        yield (full := f"{path}{' ' if path == 'key' else '.'}{name}")
        yield from keys(part, definitions, full)


def present():
    return {*python_names(), *commands(), *keys()}


def released():
    return set(RELEASED.read_text("utf-8").splitlines())


if __name__ == "__main__":
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(released() | present())), "utf-8")
