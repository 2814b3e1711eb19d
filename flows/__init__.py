"""The Prefect flows and the command line."""

from typing import TYPE_CHECKING, Any

from tasks.errors import InputError

if TYPE_CHECKING:
    from flows.assessment import assess

__all__ = ["InputError", "assess"]


def __getattr__(name: str) -> Any:
    """Prefect takes over a second to import, which most commands need not wait."""
    if name == "assess":
        from flows.assessment import assess

        return assess
    raise AttributeError(f"module 'flows' has no attribute {name!r}")
