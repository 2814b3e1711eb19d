"""Add the changelog to the manual, and show the methods that tests/interface.txt promises."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]
PROMISED = re.findall(r"^(\S+) needs", (ROOT / "tests/interface.txt").read_text("utf-8"), re.MULTILINE)


def on_files(files, config):
    files.append(File.generated(config, "changelog.md", abs_src_path=str(ROOT / "CHANGELOG.md")))
    return files


def entry(name):
    members = ", ".join(each.removeprefix(f"{name}.") for each in PROMISED if each.startswith(f"{name}."))
    return f"::: {name}\n    options: {{members: [{members}]}}\n"


def on_page_markdown(markdown, **_):
    """An API page lists its names, and ends in `::: package`."""
    text, found, package = markdown.rstrip().partition("\n::: ")
    if not found:
        return markdown.replace("\\|", "|")  # GitHub needs that escape in a table's code, and MkDocs shows it
    names = [f"{package}.{name}" for name in re.findall(r"`(\w+)`", text)]
    return "\n".join([re.sub(r"`(\w+)`", rf"[`\1`][{package}.\1]", text), *map(entry, names)])
