"""What workers need, loaded once in the process that they are copied from."""

import atexit
import gc
import os
from importlib import import_module

from tasks.compute.processes import IS_TEMPLATE

_MODULES = (
    "distributed",
    "h5py",
    "dask.array",  # which xarray looks at for its first variable
    "tasks.pipeline.digest",
    "tasks.pipeline.checks.shards",
    "tasks.pipeline.fit.shards",
    "tasks.pipeline.publish.maps",
)


def _load() -> None:
    parent = os.getppid()
    atexit.register(os._exit, 0)  # whoever reads the command's output would wait for a tidy end
    gc.disable()
    for name in _MODULES:
        import_module(name)
        if os.getppid() != parent:
            os._exit(0)
    import_module("numba.core.registry").cpu_target.target_context.refresh()
    gc.freeze()  # or else each copy would write to all pages that it shares
    gc.set_threshold(20_000)
    gc.enable()


if os.environ.pop(IS_TEMPLATE, None):
    _load()
