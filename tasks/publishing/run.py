"""What an assessment gives back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tasks.history.stored import StoredRun, earlier_run
from tasks.publishing.findings import Headline
from tasks.publishing.runs import Output
from tasks.site.writing import SiteResult


@dataclass(frozen=True)
class Run:
    """A published assessment. It can stand for its folder, as in `Path(run)`."""

    id: str
    folder: Path
    is_new: bool  # or else nothing had changed, and this is the earlier run
    headline: Headline
    warnings: tuple[str, ...]
    files_read: int
    validation: tuple[Mapping[str, Any], ...]  # the rows of bias/validation.csv
    sites: tuple[SiteResult, ...]
    change: Mapping[str, Any] | None  # since the run before it

    def __fspath__(self) -> str:
        return str(self.folder)

    @classmethod
    def of(cls, stored: StoredRun, *, is_new: bool) -> "Run":
        facts = stored.manifest
        sites: Iterable[dict[str, Any]] = (
            {k: tuple(v) if isinstance(v, list) else v for k, v in site.items()} for site in facts["sites"]
        )
        return cls(
            id=stored.id,
            folder=stored.folder,
            is_new=is_new,
            headline=Headline(**facts["headline"]),
            warnings=tuple(facts["warnings"]),
            files_read=facts["files_read"] if is_new else 0,
            validation=tuple(facts["validation"]),
            sites=tuple(SiteResult(**site) for site in sites),
            change=facts["change"],
        )


def unchanged_run(output: Output, key: str) -> Run | None:
    """The latest run, if another would only repeat it."""
    latest, _ = earlier_run(output.latest)
    if latest is None or latest.manifest["key"] != key:
        return None
    return Run.of(StoredRun(output.runs / latest.folder.name, latest.manifest), is_new=False)
