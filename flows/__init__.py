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
    from tasks.history.comparison import Comparison
    from tasks.publishing.run import Run
    from tasks.record.study import RecordStudy
    from tasks.site.writing import SiteResult

__all__ = [
    "Comparison",
    "InputError",
    "RecordStudy",
    "Run",
    "SiteResult",
    "assess",
    "compare",
    "scheduled_assessment",
    "serve",
    "study_records",
    "study_series",
]

_MODULES = {
    "Comparison": "tasks.history.comparison",
    "RecordStudy": "tasks.record.study",
    "Run": "tasks.publishing.run",
    "SiteResult": "tasks.site.writing",
    "assess": "flows.assessment",
    "compare": "flows.history",
    "scheduled_assessment": "flows.serving",
    "serve": "flows.serving",
    "study_records": "flows.record",
    "study_series": "flows.site",
}


def __getattr__(name: str) -> Any:
    """Prefect takes over a second to import, which most commands need not wait."""
    if name not in _MODULES:
        raise AttributeError(f"module 'flows' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
