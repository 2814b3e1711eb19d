"""The Prefect flows and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tasks.errors import InputError

if TYPE_CHECKING:
    from flows.assessment import assess
    from flows.history import compare
    from flows.record import study_records
    from flows.serving import scheduled_assessment, serve
    from flows.site import study_series

__all__ = [
    "InputError",
    "assess",
    "compare",
    "scheduled_assessment",
    "serve",
    "study_records",
    "study_series",
]

_MODULES = {
    "assess": "assessment",
    "compare": "history",
    "scheduled_assessment": "serving",
    "serve": "serving",
    "study_records": "record",
    "study_series": "site",
}


def __getattr__(name: str) -> Any:
    """Prefect takes over a second to import, which most commands need not wait."""
    if name not in _MODULES:
        raise AttributeError(f"module 'flows' has no attribute {name!r}")
    return getattr(import_module(f"flows.{_MODULES[name]}"), name)
