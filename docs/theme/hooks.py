"""Add the changelog to the manual, and show the public methods of each class."""

import inspect
import pkgutil
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]


def on_files(files, config):
    files.append(File.generated(config, "changelog.md", abs_src_path=str(ROOT / "CHANGELOG.md")))
    return files


def entry(name):
    """A method is public if it has a numpydoc docstring."""
    found = pkgutil.resolve_name(name)
    routines = inspect.getmembers(found, inspect.isroutine) if inspect.isclass(found) else []
    members = ", ".join(member for member, each in routines if "\n---" in (inspect.getdoc(each) or ""))
    return f"::: {name}\n    options: {{members: [{members}]}}\n"


def on_page_markdown(markdown, **_):
    """An API page lists its names, and ends in `::: package`."""
    text, found, package = markdown.rstrip().partition("\n::: ")
    if not found:
        return markdown.replace("\\|", "|")  # GitHub needs that escape in a table's code, and MkDocs shows it
    names = [f"{package}.{name}" for name in re.findall(r"`(\w+)`", text)]
    return "\n".join([re.sub(r"`(\w+)`", rf"[`\1`][{package}.\1]", text), *map(entry, names)])
