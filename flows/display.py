"""What the commands print. Users' text is never read as markup."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    from tasks.publishing.stage import Run


def say(text: str = "", style: str = "", *, stderr: bool = False) -> None:
    # Unwrapped, so that paths can be copied.
    console = Console(stderr=stderr, soft_wrap=True)
    console.print(Text(text.encode(console.encoding, "replace").decode(console.encoding), style))


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")


def show_facts(facts: Mapping[str, Any]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        if name != "warnings":
            say(f"{name.removeprefix('n_').replace('_', ' '):<{width}} {_plain(value)}")
    show_warnings(facts["warnings"])


def _plain(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
    return "none" if value is None else str(value)


def show_run(run: "Run") -> None:
    headline = run.headline
    extent = " to ".join(
        dict.fromkeys(f"{value:#.3g}".rstrip(".") for value in (headline.lowest, headline.highest))
    )
    cells = f"{headline.cells_with_value:,} of {headline.cells_with_data:,} cells with data"
    say()
    say(f"{headline.title}: {extent} {headline.units} by {headline.method}, in {cells}", "bold")
    if headline.note:
        say(headline.note)
    show_warnings(run.warnings)
    say(f"Results: {run.folder.parents[1] / 'latest'} (run {run.id})")
    for path in sorted(run.folder.rglob("*")):
        if path.is_file():
            say(f"  {path.relative_to(run.folder)}")
