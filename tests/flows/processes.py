"""Start the product's processes, watch them, and see that they end."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil

PATIENCE = 600


@contextlib.contextmanager
def started(program, *arguments, log, **environment):
    """A command of this environment, run in the log's folder. It is killed with its children at the end."""
    environment = {name: value for name, value in (os.environ | environment).items() if value is not None}
    command = [Path(sys.executable).with_name(program), *arguments]
    with log.open("w") as stream:
        process = subprocess.Popen(
            command,
            cwd=log.parent,
            env=environment,
            stdout=stream,
            stderr=stream,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            for member in family(process):
                with contextlib.suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()


def family(process):
    return [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]


def command_line(member):
    """Empty once it has ended, as a tick's process may at any time."""
    try:
        return " ".join(member.cmdline())
    except psutil.NoSuchProcess:
        return ""


def wait_for(condition, process, log, pause=0.04):
    """What `condition` gives, once that is true. The process must not end first."""
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert process.poll() is None, log.read_text()
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(pause)
    return found


def assert_ended(members):
    deadline = time.monotonic() + 60
    for member in members:
        with contextlib.suppress(psutil.NoSuchProcess):
            while member.status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline, member.cmdline()
                time.sleep(0.05)


def listening(members):
    return {c.laddr.ip for member in members for c in member.net_connections() if c.status == "LISTEN"}


def ask(url, kind, **query):
    return httpx.post(f"{url}/{kind}/filter", json=query, trust_env=False, timeout=60).json()


def shadow_our_packages(folder):
    for name in ("tasks.py", "flows/__init__.py", "evcore.py"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("raise SystemExit('the wrong module')")
