"""Start processes that leave the user's script and Ctrl-C to us, and that end when we do."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def end_with_parent() -> None:
    """A killed parent would otherwise leave this process working, or waiting, for nobody."""
    if parent := multiprocessing.parent_process():

        def watch() -> None:
            parent.join()
            os._exit(1)

        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def main_module_hidden() -> Iterator[None]:
    """A new process runs the user's script again, unless it cannot find it. Workers need none of it."""
    main = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {name: main[name] for name in ("__spec__", "__file__") if name in main}
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)


@contextmanager
def interrupts_ignored() -> Iterator[None]:
    """New processes inherit this, so Ctrl-C reaches only us, and we stop them in good order."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
