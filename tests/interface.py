"""The public names, flags and keys, for the tests that hold the manual and the docstrings to them."""

from importlib import import_module

import typer

from flows.cli import app
from tasks.configuration import Config

PACKAGES = ("flows", "evcore", "evcore.joint", "evcore.waves", "evcore.short_term", "evcore.loads")

# Classes that users get back, or make by a class method. Their constructors are free to change.
RESULTS = {
    "flows.Run": ("id folder is_new headline findings files_read validation sites change verdict open plot"),
    "flows.SiteResult": ("name title units values notes findings files headline folder verdict open plot"),
    "flows.Comparison": "summary headline rows sites causes notes findings",
    "flows.RecordStudy": "analysis extremes notes findings",
    "evcore.Finding": "code severity message methods files buoy site cells details",
    "evcore.Sample": "of_maxima of_peaks of_largest with_missing",
    "evcore.Fit": "ok status location scale shape parameters standard_errors nll",
    "evcore.ReturnValues": "value lower upper status",
    "evcore.joint.JointFit": "parameters findings period_quantiles",
    "evcore.joint.Contour": "points design_points maximise",
    "evcore.joint.ContourCheck": "outside expected too_steep_share upper_steepness findings",
    "evcore.joint.Counts": "values counts",
    "evcore.joint.Weibull": "by_likelihood by_moments",
    "evcore.joint.ExponentiatedWeibull": "by_weighted_least_squares",
    "evcore.joint.LogNormal": "by_likelihood",
    "evcore.short_term.Records": "of",
    "evcore.short_term.Analysis": "headline maxima fits peaks threshold findings",
    "evcore.short_term.Maximum": ("ok most_probable expected quantile probability_of_passing findings"),
    "evcore.short_term.PeakFit": "exceeded_with r2 sse",
    "evcore.loads.Sea": "irregular regular times elevation kinematics",
    "evcore.loads.Loads": "force moment",
}


def python_names():
    return [name for package in PACKAGES for name in import_module(package).__all__]


def flags():
    commands = typer.main.get_command(app).commands.values()
    every = (
        flag for command in commands for each in command.params for flag in (*each.opts, *each.secondary_opts)
    )
    return [flag for flag in every if flag.startswith("-")]


def keys():
    schema = Config.model_json_schema()
    return [key for part in (schema, *schema["$defs"].values()) for key in part.get("properties", ())]
