"""Configurations as people save them, damaged ones, and those beyond the limits on size."""

import random
from pathlib import Path

import pytest

from evcore.core.errors import InputError
from tasks.configuration import load_config

FILES = "hindcast: {files: a.nc}\n"
CLEAN = "# Hs für Sørøya\n" + (Path(__file__).parents[3] / "configs" / "north-sea.yaml").read_text("utf-8")
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))
PIECES = [
    *"[]{}:,-#&*!|>'\"%@`?\\\t\n\r\x00~ ",
    *[
        "<<: ",
        "&a ",
        "*a",
        "!!int ",
        "!!binary ",
        "---\n",
        '"\\0"',
        '"\\ud800"',
        '"\\U99999999"',
        "~nobody/x",
    ],
    *["null", "nan", "-1", "0", "1e999", "9" * 5000, "auto", "none", "[]", "{}", "[[1]]", "{a: {}}", "ø"],
]


def load(tmp_path, content):
    (tmp_path / "study.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(tmp_path / "study.yaml")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "  \n\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, line_end):
    assert load(tmp_path, CLEAN.replace("\n", line_end).encode(encoding)) == load(tmp_path, CLEAN)


def test_aliases_within_reason_are_read(tmp_path):
    config = load(tmp_path, FILES + "sites: [&a {name: a, lat: 1, lon: 2}, {<<: *a, name: b}]")
    assert [(site.name, site.lon) for site in config.sites] == [("a", 2), ("b", 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((FILES + "name: Sørøya").encode("cp1252"), "line 2: the text is not UTF-8"),
        (FILES + "confidence: 0,95", "decimal point"),
        (FILES + "sites: [{name: a, lat: 53,2, lon: 3,2}]", "decimal point"),
        (FILES + "return_periods: 10; 50", r"lists as \[a, b\]"),
        (FILES + "Confidence: 0.9", "Did you mean 'confidence'"),
        ('hindcast: {files: "C:\\new\\a.nc"}', "Write / for"),
        (FILES + "name: !!python/object/apply:os.getcwd []", "tags are not read"),
        (FILES + "name: " + "[" * 10_000, "over 20 deep"),
        (FILES + "name: &a [*a]", "within itself"),
        (BOMB, "over 200,000 values"),
        ("#" * 5_000_001, "over 5 MB"),
        (FILES + "resamples: 100001", "resamples must be less than or equal to 100000"),
        (FILES + "contours: {resamples: 10001}", "less than or equal to 10000"),
        (FILES + f"return_periods: {list(range(2, 103))}", "100 values at most"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def damaged(seed):
    draw = random.Random(seed)
    words = "\n".join(line.partition("#")[0].rstrip() for line in CLEAN.splitlines()).split(" ")
    for _ in range(draw.randint(1, 3)):
        at, piece = draw.choice([i for i, word in enumerate(words) if word]), draw.choice(PIECES)
        value, mark, rest = words[at].partition("\n" if "\n" in words[at] else ",")
        words[at] = draw.choice([piece + mark + rest, piece + words[at], value + piece + mark + rest])
    return " ".join(words)


def test_damage_gives_a_configuration_or_a_message_that_names_the_file(tmp_path):
    messages = []
    for seed in range(600):
        try:
            config = load(tmp_path, damaged(seed))
        except InputError as error:
            messages.append(str(error))
        else:
            assert load_config(config.resolved) == config
    assert 100 < len(messages) < 600
    assert all("study.yaml" in message for message in messages)
