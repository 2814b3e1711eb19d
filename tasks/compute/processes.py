"""Start processes quickly, that leave the user's script and Ctrl-C to us, and that end when we do."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from multiprocessing.context import SpawnContext
from typing import Any, cast

from evcore.core.platforms import START_METHOD

IS_TEMPLATE = "STORMATLAS_TEMPLATE"

_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"),
    # Memory that goes back to the system costs its page faults again, for every piece.
    "MALLOC_TRIM_THRESHOLD_": str(400 << 20),
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_ARENA_MAX": "1",
}


@cache
def start_template() -> None:
    """One process does the workers' imports while other work goes on, and they start as copies of it."""
    if START_METHOD != "forkserver":
        return
    from multiprocessing import forkserver

    # By our own search path, so that a user's tasks.py in the working folder cannot stand in for ours.
    search = {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    forkserver.set_forkserver_preload(["tasks.template"])
    with _environment({**_ENVIRONMENT, **search, IS_TEMPLATE: "1"}), _interrupts_ignored():
        forkserver.ensure_running()


@contextmanager
def starting_processes() -> Iterator[SpawnContext]:
    """Processes are to be started within this, from the context that it yields."""
    start_template()
    with _main_module_hidden(), _interrupts_ignored():
        yield cast(SpawnContext, multiprocessing.get_context(START_METHOD))


def end_with_parent() -> None:
    """A killed parent would otherwise leave this process working, or waiting, for nobody."""
    if parent := multiprocessing.parent_process():

        def watch() -> None:
            parent.join()
            os._exit(1)

        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A new process runs the user's script again, unless it cannot find it. Workers need none of it."""
    main = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {name: main[name] for name in ("__spec__", "__file__") if name in main}
    main.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        main.update(hidden)


@contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """New processes inherit this, so Ctrl-C reaches only us, and we stop them in good order."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
