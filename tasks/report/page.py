"""Fill a template and write it. Every value is escaped, so users' text stays text."""

import json
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from tasks.runs.caveats import stored_findings
from tasks.runs.stored import REPORT
from tasks.runs.verdict import by_severity

_HERE = Path(__file__).parent


def read_json(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes()))


def write_page(folder: Path, template: str, **content: Any) -> Path:
    page = _environment().get_template(template).render(content)
    # A file's name need not be valid Unicode.
    (folder / REPORT).write_text(page, "utf-8", errors="backslashreplace", newline="\n")
    return folder / REPORT


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(
        inline=_inline,
        by_severity=lambda stored: by_severity(stored_findings(stored)),
        version=version("stormatlas"),
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    return environment


def _inline(name: str) -> Markup:
    return Markup((_HERE / "static" / name).read_text("utf-8"))
