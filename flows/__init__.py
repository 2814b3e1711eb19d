"""The Prefect flows and the other studies, each as the list of its stages. Start with `assess`.

It may import tasks and evcore.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tasks.common.errors import InputError

if TYPE_CHECKING:
    from flows.assessment import assess
    from flows.comparison import compare
    from flows.opening import open_run
    from flows.record import study_records
    from flows.serving import scheduled_assessment, serve
    from flows.site import study_series
    from tasks.comparison.stage import Comparison
    from tasks.record.study import RecordStudy
    from tasks.runs.results import Run, SiteResult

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
    "Comparison": "tasks.comparison.stage",
    "RecordStudy": "tasks.record.study",
    "Run": "tasks.runs.results",
    "SiteResult": "tasks.runs.results",
    "assess": "flows.assessment",
    "compare": "flows.comparison",
    "open_run": "flows.opening",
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
