"""The Prefect flows and the other studies, each as the list of its stages. Start with `assess`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from evcore.core.errors import InputError

if TYPE_CHECKING:
    from flows.assessment import assess
    from flows.record import study_records
    from flows.serving import scheduled_assessment, serve
    from flows.site import study_series
    from flows.stored_runs import compare, open_run
    from tasks.pipeline.compare.comparing import Comparison
    from tasks.record.study import RecordStudy
    from tasks.store.results import Run, SiteResult

__all__ = [
    "Comparison",
    "InputError",
    "RecordStudy",
    "Run",
    "SiteResult",
    "assess",
    "compare",
    "open_run",
    "scheduled_assessment",
    "serve",
    "study_records",
    "study_series",
]

_MODULES = {
    "Comparison": "tasks.pipeline.compare.comparing",
    "RecordStudy": "tasks.record.study",
    "Run": "tasks.store.results",
    "SiteResult": "tasks.store.results",
    "assess": "flows.assessment",
    "compare": "flows.stored_runs",
    "open_run": "flows.stored_runs",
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


def __dir__() -> list[str]:
    return __all__
