"""The errors that users can mend themselves, and those that may pass if one waits."""

import errno
from pathlib import Path

_PASSING = {
    errno.EIO,
    errno.ESTALE,
    errno.ETIMEDOUT,
    errno.EAGAIN,
    errno.EBUSY,
    errno.ENOTCONN,
    errno.ECONNRESET,
    errno.ECONNABORTED,
    errno.EHOSTDOWN,
    errno.EHOSTUNREACH,
    errno.ENETDOWN,
    errno.ENETUNREACH,
}


class InputError(ValueError):
    """Bad input or configuration. The message names the file, the cause and the way out.

    It is a `ValueError`. The command prints its message without a traceback, and exits with status 2.
    """


def is_transient(error: object) -> bool:
    """Whether a disk or a network failed, which says nothing about the file."""
    return isinstance(error, OSError) and error.errno in _PASSING


def unreadable(path: Path, error: OSError) -> Exception:
    if is_transient(error):
        return OSError(error.errno, error.strerror, str(path))
    return InputError(f"{path} cannot be read: {error.strerror}. Check the path and its permissions.")


class UnsettledError(InputError):
    """A note says in prose what would change the values. A key must settle it."""
