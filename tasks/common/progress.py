"""Progress bars with the time left, on standard error."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

_LOG_SECONDS = 60

# Who else follows the bars. It is given a bar's description, and a way to ask for its percentage.
Follower = Callable[[str, Callable[[], float]], AbstractContextManager[object]]
FOLLOWER: ContextVar[Follower | None] = ContextVar("follower", default=None)


@contextmanager
def progress_bar(
    description: str, total: int | None, *, transient: bool = False
) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each of `total` steps. With no total, the bar only pulses.

    In a terminal a finished bar makes way for the summary. A log keeps its line, unless it is `transient`.
    """
    console = Console(stderr=True)
    if console.is_jupyter:  # where a moving bar needs ipywidgets, so it gets a log's lines
        console = Console(stderr=True, force_jupyter=False, force_terminal=False)
    columns = (
        TextColumn("{task.description:<22}"),
        BarColumn(bar_width=30),
        TaskProgressColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    hidden = transient and not console.is_terminal
    with Progress(
        *columns, console=console, transient=console.is_terminal, disable=hidden, redirect_stdout=False
    ) as bars:
        bar = bars.add_task(description, total=total)
        finished = threading.Event()
        if not console.is_interactive:
            threading.Thread(target=_log_progress, args=(bars, finished), daemon=True).start()
        follower = FOLLOWER.get() if total and not transient else None
        try:
            with follower(description, lambda: bars.tasks[0].percentage) if follower else nullcontext():
                yield lambda: bars.advance(bar)
        finally:
            finished.set()
        bars.update(bar, total=total or 1, completed=total or 1)


def _log_progress(bars: Progress, finished: threading.Event) -> None:
    """A log or a pipe gets the bar only at its end, which may be hours away."""
    (task,) = bars.tasks
    while not finished.wait(_LOG_SECONDS):
        share = f", {task.percentage:.0f} % done" if task.total else ""
        print(f"{task.description}: {(task.elapsed or 0) / 60:.0f} min{share}", file=sys.stderr, flush=True)
