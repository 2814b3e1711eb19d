"""Read a configuration, and say in plain words what is wrong with it."""

import codecs
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from tasks.configuration.schema import Config, Settings
from tasks.errors import InputError

Loaded = TypeVar("Loaded", bound=Settings)
ConfigSource = Settings | Mapping[str, Any] | str | os.PathLike[str]

_NO_BREAK_SPACE = "\u00a0"  # in text that was pasted from a page
_PLAIN_WORDS = {
    "model_type": "must hold keys, as in {key: value}",
    "dict_type": "must hold keys, as in {key: value}",
    "tuple_type": "must be a list, as in [a, b]",
    "path_type": "must be a path",
}


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text for the schema to convert: YAML would turn release 2026.10 into 2026.1."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = []
        for key, _ in node.value:
            if key.value in seen:
                problem = f"the key {key.value!r} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.append(key.value)
        return super().construct_mapping(node, deep)


def load_config(source: ConfigSource) -> Config:
    """From a YAML file, whose paths count from its folder, or from a mapping of the same keys."""
    return _load(source, Config)


def load_settings(source: ConfigSource | None) -> Settings:
    """A configuration that need not name a hindcast."""
    return _load(source or {}, Settings)


def _load(source: ConfigSource, kind: type[Loaded]) -> Loaded:
    if isinstance(source, kind):
        return source
    if isinstance(source, Mapping | Settings):
        return _validate(dict(source), kind, "The configuration", Path.cwd())
    path = Path(source).expanduser()
    content = _read_yaml(path)
    if not isinstance(content, dict) and (content is not None or kind is Config):
        raise InputError(
            f"{path} holds no keys. A run needs hindcast.files at least; `stormatlas init` writes them."
        )
    named = {"name": path.stem} if kind is Config else {}
    return _validate(named | (content or {}), kind, str(path), path.absolute().parent)


def _read_yaml(path: Path) -> Any:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Give a configuration file; `stormatlas init` writes "
            "one."
        ) from None
    try:
        return yaml.load(_decode(raw, path).replace(_NO_BREAK_SPACE, " "), _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        advice = "Indent with spaces, and put 'single quotes' round text that holds * : # or \\."
        raise InputError(
            f"{path}{line}: {error.problem}. {'' if 'twice' in str(error) else advice}"
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not YAML text. `stormatlas init` writes a configuration.") from None


def _decode(raw: bytes, path: Path) -> str:
    try:
        return raw.decode(
            "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        )
    except UnicodeDecodeError as error:
        # Which older code page it is cannot be told, and a guess would garble names and paths.
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None


def _validate(content: dict[str, Any], kind: type[Loaded], origin: str, folder: Path) -> Loaded:
    try:
        return kind.model_validate(content, context={"folder": folder})
    except ValidationError as error:
        problems = error.errors()
        # A list whose items were refused is also "too short", which would only mislead.
        causes = [problem for problem in problems if problem["type"] != "too_short"] or problems
        raise InputError("\n".join(f"{origin}: {_describe(problem)}" for problem in causes)) from None


def _describe(problem: ErrorDetails) -> str:
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in problem["loc"]).lstrip(".")
    if problem["type"] == "value_error":
        return f"{key}{': ' if key else ''}{problem['ctx']['error']}"
    if problem["type"] == "missing":
        return f"{'hindcast.files' if key == 'hindcast' else key} is required"
    words = _PLAIN_WORDS.get(problem["type"]) or problem["msg"].replace("Input should", "must")
    return f"{key} {words[0].lower()}{words[1:]}; got {problem['input']!r}"
