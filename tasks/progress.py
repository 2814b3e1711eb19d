"""Progress bars with the time left, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn


@contextmanager
def progress_bar(
    description: str, total: int | None, *, transient: bool = False
) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each of `total` steps. With no total, the bar only pulses."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description:<22}"),
        BarColumn(bar_width=30),
        TaskProgressColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    hidden = transient and not console.is_terminal
    with Progress(
        *columns, console=console, transient=transient, disable=hidden, redirect_stdout=False
    ) as bars:
        bar = bars.add_task(description, total=total)
        yield lambda: bars.advance(bar)
        bars.update(bar, total=total or 1, completed=total or 1)
