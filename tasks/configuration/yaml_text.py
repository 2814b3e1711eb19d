"""Turn a configuration's file into keys and text, as editors save it, and within limits on its size."""

import json
from pathlib import Path
from typing import Any

import yaml

from tasks.common.errors import InputError

MAX_BYTES = 5_000_000  # a list of 30,000 files
MAX_DEPTH = 20
MAX_VALUES = 200_000  # with each alias written out

_NO_BREAK_SPACE = "\u00a0"  # in text that was pasted from a page
_UNDECODED = "\N{REPLACEMENT CHARACTER}"
_ADVICE = "Indent with spaces, and put 'single quotes' round text that holds * : # or \\."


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
