"""The one way in which kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from platformdirs import user_cache_path

from evcore.core.platforms import make_private, private_temporary_folder

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_folder() -> str:
    """Loading a kernel runs its code, so no other user may be able to write there."""
    # numba notices an edit to a kernel's own file, but not to the kernels that it calls.
    here = Path(__file__).parent
    sources = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(here.glob("*.py"))))
    name = f"kernels-{sources.hexdigest()[:16]}"
    chosen = getattr(numba.config, "CACHE_DIR", "")
    for root in (chosen and Path(chosen).absolute(), here / "__pycache__", user_cache_path("stormatlas")):
        # Given a folder that it cannot write, numba would take one that is not named by the source.
        if root and root.is_absolute() and make_private(root / name):
            return str(root / name)
    (private_temporary_folder() / name).mkdir(0o700, exist_ok=True)
    return str(private_temporary_folder() / name)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    settings: Any = numba.config
    users_folder = settings.CACHE_DIR
    settings.CACHE_DIR = _cache_folder()
    try:
        return cast(Function, numba.njit(**options)(function))
    finally:
        settings.CACHE_DIR = users_folder


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It frees the GIL, so a worker's heartbeat goes on."""
    dispatcher: Any = _compile(function, cache=True, nogil=True)
    compile_or_load = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        """Processes that need it at the same time leave their cores to other kernels."""
        if is_cached(function):
            return compile_or_load(signature)
        with FileLock(Path(_cache_folder()) / f"{function.__name__}.lock"):
            return compile_or_load(signature)

    dispatcher.compile = compile_once
    return cast(Function, dispatcher)


def is_cached(function: Callable[..., Any]) -> bool:
    return any(Path(_cache_folder()).glob(f"*/*.{function.__name__}-*.nbc"))


def helper(function: Function) -> Function:
    """Compile a function for kernels to call. Its arrays are `on_stack`, so it counts no references."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False)


def allocating(function: Function) -> Function:
    """Compile a helper that makes arrays."""
    return _compile(function, no_cpython_wrapper=True, _nrt=True)


def merged(function: Function) -> Function:
    """Write a helper into its one caller, so that what it calls is compiled once less. No `on_stack` here."""
    return _compile(function, inline="always")


def reordered(function: Function) -> Function:
    """Compile a helper whose sums may be taken in any order, and so several terms at a time."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False, fastmath={"contract", "reassoc"})


def inlined(function: Function) -> Function:
    """Compile a helper into its callers' loops. Its arithmetic keeps its order, whatever theirs does."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False, forceinline=True, fastmath={"contract"})


def summing(function: Function) -> Function:
    """Compile a helper that is both `reordered` and `inlined`."""
    fastmath = {"contract", "reassoc"}
    return _compile(function, no_cpython_wrapper=True, _nrt=False, forceinline=True, fastmath=fastmath)
