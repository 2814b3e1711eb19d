"""What an assessment and a study give back."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from tasks.runs.output import Output
from tasks.runs.stored import StoredRun, earlier_run


@dataclass(frozen=True)
class Headline:
    method: str
    return_period: float
    quantity: str
    units: str
    lowest: float
    highest: float
    cells_with_value: int
    cells_with_data: int
    note: str

    @property
    def title(self) -> str:
        return f"{self.return_period:g}-year {self.quantity}"


@dataclass(frozen=True)
class SiteResult:
    name: str
    folder_name: str
    title: str  # such as "50-year Hs"
    units: str
    values: tuple[Mapping[str, Any], ...]  # the rows of return_values.csv for that return period
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    files: tuple[str, ...]


Part = TypeVar("Part", Headline, SiteResult)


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
        return cls(
            id=stored.id,
            folder=stored.folder,
            is_new=is_new,
            headline=_restored(Headline, facts["headline"]),
            warnings=tuple(facts["warnings"]),
            files_read=facts["files_read"] if is_new else 0,
            validation=tuple(facts["validation"]),
            sites=tuple(_restored(SiteResult, site) for site in facts["sites"]),
            change=facts["change"],
        )


def _restored(kind: type[Part], stored: Mapping[str, Any]) -> Part:
    """Keys that a later version added are passed over."""
    known = {field.name: stored[field.name] for field in fields(kind)}
    values: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else v for name, v in known.items()}
    return kind(**values)


def unchanged_run(output: Output, key: str) -> Run | None:
    """The latest run, if another would only repeat it."""
    latest, _ = earlier_run(output.latest)
    if latest is None or latest.manifest["key"] != key:
        return None
    return Run.of(StoredRun(output.runs / latest.folder.name, latest.manifest), is_new=False)
