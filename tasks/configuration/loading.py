"""Read a configuration, and say in plain words what is wrong with it."""

import os
import re
import reprlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tasks.common.errors import InputError
from tasks.common.paths import expanded
from tasks.configuration.schema import Config, Settings
from tasks.configuration.section import DECIMAL_POINT, Section
from tasks.configuration.yaml_text import read_yaml

Loaded = TypeVar("Loaded", bound=Settings)
Validated = TypeVar("Validated", bound=Section)
Files = Iterable[str | os.PathLike[str]] | str | os.PathLike[str]
ConfigSource = Settings | Mapping[str, Any] | str | os.PathLike[str]

_MAX_PROBLEMS = 10
_PLAIN_WORDS = {
    "model_type": "must hold keys, as in {key: value}",
    "dict_type": "must hold keys, as in {key: value}",
    "tuple_type": "must be a list, as in [a, b]",
    "path_type": "must be a path",
}


def load_config(source: ConfigSource) -> Config:
    """From a YAML file, whose paths count from its folder, or from a mapping of the same keys."""
    return _load(source, Config)


def load_settings(source: ConfigSource | None) -> Settings:
    """A configuration that need not name a hindcast."""
    return _load(source or {}, Settings)


def load_section(keys: Mapping[str, Any], kind: type[Validated], origin: str) -> Validated:
    return _validate(dict(keys), kind, origin, Path.cwd())


def as_paths(files: Files) -> list[Path]:
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]
    if not paths:
        raise InputError("Name at least one file.")
    return paths


def _load(source: ConfigSource, kind: type[Loaded]) -> Loaded:
    if isinstance(source, kind):
        return source
    if isinstance(source, Mapping | Settings):
        return load_section(dict(source), kind, "The configuration")
    path = expanded(Path(source))
    content = read_yaml(path)
    if not isinstance(content, dict) and (content is not None or kind is Config):
        raise InputError(
            f"{path} holds no keys. A run needs hindcast.files at least; `stormatlas init` writes them."
        )
    content = content or {}
    if kind is Config and content.get("name") is None:
        content["name"] = path.stem
    return _validate(content, kind, str(path), path.absolute().parent)


def _validate(content: dict[str, Any], kind: type[Validated], origin: str, folder: Path) -> Validated:
    try:
        return kind.model_validate(content, context={"folder": folder})
    except ValidationError as error:
        problems = error.errors()
        # A list whose items were refused is also "too short", which would only mislead.
        causes = [problem for problem in problems if problem["type"] != "too_short"] or problems
        lines = [f"{origin}: {_describe(problem)}" for problem in causes[:_MAX_PROBLEMS]]
        raise InputError("\n".join(lines)) from None


def _describe(problem: ErrorDetails) -> str:
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
    if problem["type"] == "value_error":
        return f"{key}{': ' if key else ''}{problem['ctx']['error']}"
    if problem["type"] == "too_long":
        return f"{key} takes {problem['ctx']['max_length']} values at most"
    if problem["type"] == "missing":
        return f"{'hindcast.files' if key == 'hindcast' else key} is required"
    words = _PLAIN_WORDS.get(problem["type"]) or problem["msg"].replace("Input should", "must")
    given = problem["input"]
    has_comma = problem["type"].endswith("_parsing") and re.search(r"\d[,;] ?\d", str(given))
    advice = f". {DECIMAL_POINT}, and lists as [a, b]" if has_comma else ""
    return f"{key} {words[0].lower()}{words[1:]}; got {reprlib.repr(given)}{advice}"
