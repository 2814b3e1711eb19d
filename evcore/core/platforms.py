"""All that differs between Linux, macOS and Windows. `mypy --platform win32` checks the Windows way."""

import errno
import os
import signal
import stat
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

# Elsewhere a copy of a process is unsafe, or cannot be made.
START_METHOD = "forkserver" if sys.platform == "linux" else "spawn"

_NETWORK_KINDS = (
    "nfs",
    "cifs",
    "smb",
    "afp",
    "afs",
    "lustre",
    "gpfs",
    "beegfs",
    "ceph",
    "panfs",
    "weka",
    "9p",
)
_NETWORK_FUSES = ("fuse.sshfs", "fuse.glusterfs", "fuse.ceph", "webdav")


def cores_of_affinity() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    if sys.platform == "win32":
        import psutil

        return len(psutil.Process().cpu_affinity())
    return os.cpu_count() or 1


def beyond_ctrl_c() -> dict[str, Any]:
    """Popen's options for a process that the terminal's Ctrl-C does not reach."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


@contextmanager
def interrupt_as_termination() -> Iterator[None]:
    """Ctrl-C counts as SIGTERM. Outside Windows it is kept from the processes that are started meanwhile."""
    handler = signal.signal(signal.SIGINT, lambda *_: signal.raise_signal(signal.SIGTERM))
    try:
        if sys.platform == "win32":
            yield
        else:
            from multiprocessing import resource_tracker

            def pass_on() -> None:
                signal.sigwait({signal.SIGINT})
                os.kill(os.getpid(), signal.SIGTERM)

            resource_tracker.ensure_running()  # starting it would unblock the signal
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})  # which new processes inherit
            threading.Thread(target=pass_on, daemon=True).start()
            try:
                yield
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    finally:
        signal.signal(signal.SIGINT, handler)


def flush(path: Path) -> None:
    """A file or a folder, to the disk."""
    if sys.platform == "win32":  # it flushes only what is open for writing, and opens no folder
        if path.is_dir():
            return
        descriptor = os.open(path, os.O_RDWR)
    else:
        descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if not (path.is_dir() and error.errno in (errno.EINVAL, errno.ENOTSUP)):  # some network file systems
            raise
    finally:
        os.close(descriptor)


def is_on_network(path: Path, mounts: Iterable[Any] | None = None) -> bool:
    """`mounts` are as psutil lists them."""
    import psutil

    real = path.resolve()
    if real.drive.startswith("\\\\"):
        return True
    holding = [
        mount
        for mount in (psutil.disk_partitions(all=True) if mounts is None else mounts)
        if real.is_relative_to(mount.mountpoint)
    ]
    own = max(reversed(holding), key=lambda mount: len(mount.mountpoint), default=None)
    return bool(
        own
        and (
            own.fstype.lower().startswith(_NETWORK_KINDS + _NETWORK_FUSES) or "remote" in own.opts.split(",")
        )
    )


def make_private(folder: Path) -> bool:
    """Make a folder, and say whether this user can write it, and no other can change or replace it."""
    try:
        for each in reversed([folder, *folder.parents]):
            if not each.exists():
                each.mkdir(0o700, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return _is_private(folder.resolve())
    except OSError:
        return False


def _is_private(folder: Path) -> bool:
    if sys.platform == "win32":  # modes say nothing of its access lists, which keep others from a profile
        profile = [Path(os.environ[name]) for name in ("USERPROFILE", "LOCALAPPDATA") if name in os.environ]
        return any(folder.is_relative_to(each.resolve()) for each in profile)
    import grp
    import pwd

    def is_shared(status: os.stat_result) -> bool:
        with suppress(KeyError):  # many systems give each user a group of their own
            group = grp.getgrgid(status.st_gid)
            if {group.gr_name, *group.gr_mem} == {pwd.getpwuid(os.getuid()).pw_name}:
                return bool(status.st_mode & stat.S_IWOTH)
        return bool(status.st_mode & (stat.S_IWOTH | stat.S_IWGRP))

    own, above = folder.stat(), [each.stat() for each in folder.parents]
    return (
        own.st_uid == os.getuid()
        and not own.st_mode & 0o077
        and all(each.st_uid in (0, os.getuid()) for each in above)
        and not any(is_shared(each) and not each.st_mode & stat.S_ISVTX for each in above)
    )


@cache
def private_temporary_folder() -> Path:
    """On a disk of this machine. It is the same from run to run, unless another user has taken its name."""
    if sys.platform == "win32":
        name, places = "stormatlas", [tempfile.gettempdir()]
    else:
        name, places = f"stormatlas-{os.getuid()}", [tempfile.gettempdir(), "/tmp", "/var/tmp"]
    for folder in (Path(place) / name for place in places):
        if not is_on_network(folder) and make_private(folder):
            return folder
    return Path(tempfile.mkdtemp(prefix=f"{name}-"))
