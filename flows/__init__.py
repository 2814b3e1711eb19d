"""The Prefect flows and the command line."""

from typing import TYPE_CHECKING, Any

from tasks.errors import InputError

if TYPE_CHECKING:
    from flows.assessment import assess
    from flows.site import study_series

__all__ = ["InputError", "assess", "study_series"]


def __getattr__(name: str) -> Any:
    """Prefect takes over a second to import, which most commands need not wait."""
    if name == "assess":
        from flows.assessment import assess

        return assess
    if name == "study_series":
        from flows.site import study_series

        return study_series
    raise AttributeError(f"module 'flows' has no attribute {name!r}")
