"""Read a configuration as editors save it, and say in plain words what is wrong with it."""

import json
import os
import re
import reprlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from evcore.core.errors import InputError
from tasks.common.paths import expanded
from tasks.configuration.schema import Config, Settings
from tasks.configuration.section import DECIMAL_POINT, Section

MAX_BYTES = 5_000_000  # a list of 30,000 files
MAX_DEPTH = 20
MAX_VALUES = 200_000  # with each alias written out

_NO_BREAK_SPACE = "\u00a0"  # in text that was pasted from a page
_UNDECODED = "\N{REPLACEMENT CHARACTER}"
_ADVICE = "Indent with spaces, and put 'single quotes' round text that holds * : # or \\."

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


class _Refusal(yaml.MarkedYAMLError):
    """Of sound YAML, so it needs no advice on syntax."""

    def __init__(self, problem: str, mark: Any) -> None:
        super().__init__(problem=problem, problem_mark=mark)


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text for the schema to convert: YAML would turn release 2026.10 into 2026.1."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._values = 0
        self._sizes: dict[yaml.Node | None, int] = {}  # of those that are finished

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        event, before = self.peek_event(), self._values  # type: ignore[no-untyped-call]
        self._check(event)
        self._depth += 1
        node = super().compose_node(parent, index)
        self._depth -= 1
        if isinstance(event, yaml.AliasEvent) and node not in self._sizes:
            raise _Refusal(f"the alias *{event.anchor} lies within itself", event.start_mark)
        self._values += self._sizes.get(node, 1)
        self._sizes[node] = self._values - before
        if self._values > MAX_VALUES:
            problem = f"over {MAX_VALUES:,} values, with aliases written out. Name files by folder or glob"
            raise _Refusal(problem, event.start_mark)
        if isinstance(event, yaml.MappingStartEvent) and node:
            _check_keys(node)
        return node

    def _check(self, event: Any) -> None:
        if self._depth >= MAX_DEPTH:
            raise _Refusal(f"lists and keys lie over {MAX_DEPTH} deep within each other", event.start_mark)
        if getattr(event, "tag", None) not in (None, "tag:yaml.org,2002:str"):
            raise _Refusal("tags are not read. Put 'quotes' round text that starts with !", event.start_mark)
        # Which older code page it is cannot be told, and a guess would garble names and paths.
        if _UNDECODED in getattr(event, "value", ""):
            raise _Refusal("the text is not UTF-8. Save the file as UTF-8", event.start_mark)


def _check_keys(mapping: yaml.Node) -> None:
    seen = set()
    for key, _ in mapping.value:
        if not isinstance(key, yaml.ScalarNode):
            raise _Refusal("a key must be a word. Check the brackets", key.start_mark)
        # Digits come from decimal commas, as the schema will say.
        if key.value in seen and not key.value.isdigit():
            raise _Refusal(f"the key {key.value!r} is given twice. Keep one", key.start_mark)
        seen.add(key.value)


def read_yaml(path: Path) -> Any:
    text = _read_text(path)
    try:
        return yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        advice = "" if isinstance(error, _Refusal) else f" {_ADVICE}"
        raise InputError(f"{path}{line}: {error.problem}.{advice}") from None
    except yaml.reader.ReaderError as error:
        line_number = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{path} is not YAML text: line {line_number} has a control character. `stormatlas init` writes "
            "a configuration."
        ) from None
    except (ValueError, OverflowError):  # such as \U99999999
        raise InputError(f"{path}: a \\ within double quotes starts an unknown escape. {_ADVICE}") from None


def _read_text(path: Path) -> str:
    way_out = "Give a configuration file; `stormatlas init` writes one."
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. {way_out}") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES // 10**6} MB, too large for a configuration. {way_out}")
    text = raw.decode(json.detect_encoding(raw), "replace")  # YAML tells its encodings apart as JSON does
    return text.replace(_NO_BREAK_SPACE, " ").removesuffix("\x1a")  # the end of a file under DOS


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
