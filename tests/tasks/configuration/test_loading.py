from pathlib import Path

import pytest

from evcore.analysis.method import Threshold
from evcore.core.errors import InputError
from tasks.configuration import load_config

EXAMPLES = sorted((Path(__file__).parents[3] / "configs").glob("*.yaml"))
FILES = "hindcast: {files: a.nc}\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "study.yaml").write_text(text, encoding=encoding)
    return load_config(tmp_path / "study.yaml")


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_examples_load_and_survive_the_manifest(path):
    config = load_config(path)
    assert load_config(config.model_dump(mode="json", exclude_none=True)) == config


def test_defaults_and_paths_beside_the_file(tmp_path):
    config = load(tmp_path, FILES + "name:\nmethods:\n")
    assert (config.name, config.hindcast.files, config.output) == (
        "study",
        (tmp_path / "a.nc",),
        tmp_path / "out",
    )
    assert [method.name for method in config.methods] == [
        "storms-bayes",
        "annual-gumbel",
        "harmonic-gev",
        "storms-gpd",
    ]
    assert (config.return_periods, config.headline_period) == ((1, 10, 50, 100), 50)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_stays_text(tmp_path, encoding):
    config = load(tmp_path, "name: no\nhindcast: {files: Sørøya.nc, release: 2026.10}", encoding)
    assert (config.name, config.hindcast.release, config.hindcast.files[0].name) == (
        "no",
        "2026.10",
        "Sørøya.nc",
    )


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("auto", Threshold("auto")),
        ("{percentile: 99}", Threshold("percentile", 99)),
        ("{value: 4.5}", Threshold("value", 4.5)),
    ],
)
def test_storm_methods(tmp_path, given, expected):
    (settings,) = load(
        tmp_path, FILES + f"methods: [{{sample: storms, threshold: {given}, shape_prior: none}}]"
    ).methods
    assert (settings.name, settings.method.threshold) == ("storms-gpd", expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no keys"),
        ("name: a", "hindcast.files is required"),
        ("hindcast: {file: a.nc}", "hindcast: unknown key 'file'. Did you mean 'files'?"),
        ("hindcast: a.nc", "hindcast must hold keys"),
        ("hindcast: {files: []}", "hindcast.files"),
        ("hindcast:\n\tfiles: a.nc", "line 2"),
        ("hindcast:\n  files: *.nc", "single quotes"),
        ("hindcast: {files: a.nc, years: [2020, 1990]}", "the first and the last year"),
        ("hindcast: {files: a.nc, region: {lat: [0, 95]}}", "-90 to 90"),
        (FILES + FILES, "line 2: the key 'hindcast' is given twice"),
        (FILES + "return_period: [50]", "Did you mean 'return_periods'?"),
        (FILES + "return_periods: [0.5]", "return_period_definition"),
        (FILES + "return_periods: [ten]", "return_periods[0] must be a valid number"),
        (FILES + "confidence: 95", "confidence must be less than 1"),
        (FILES + "methods: [{distribution: gumble}]", "methods[0].distribution must be 'gumbel', 'gev'"),
        (FILES + "methods: [{sample: annual, seasonality: monthly}]", "seasonality must be none"),
        (FILES + "methods: [{sample: storms, distribution: gev}]", "exponential or gpd on storms"),
        (FILES + "methods: [{threshold: auto}]", "threshold has no effect on sample annual"),
        (FILES + "methods: [{sample: storms, threshold: 4.5}]", "give one of"),
        (FILES + "methods: [{sample: storms, threshold: {value: 4, percentile: 99}}]", "give one of"),
        (FILES + "methods: [{sample: storms, threshold: {percentil: 99}}]", "Did you mean 'percentile'?"),
        (FILES + "methods: [{sample: storms, threshold: {percentile: 0.99}}]", "such as 99"),
        (FILES + "methods: [{sample: storms, separation_hours: 2d}]", "give hours"),
        (
            FILES + "methods: [{sample: annual}, {estimator: lmoments}]",
            "2 methods are called 'annual-gumbel'",
        ),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError) as error:
        load(tmp_path, text)
    assert message in str(error.value)
    assert str(error.value).count("study.yaml") == 1
