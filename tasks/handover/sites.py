"""What the study of a run's sites gives."""

from dataclasses import dataclass
from pathlib import Path

from tasks.runs.results import SiteResult


@dataclass(frozen=True, eq=False)
class Sites:
    results: tuple[SiteResult, ...] = ()
    files_read: frozenset[Path] = frozenset()
