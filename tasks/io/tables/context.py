"""One table on its way to a Dataset: what is known about it, and what there is to tell the user."""

from dataclasses import dataclass, field
from functools import cached_property

from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.wording import listed, suggestion
from evcore.standard.labels import label_of
from evcore.standard.producers import Producer
from tasks.configuration.observations import SeriesSettings
from tasks.io.tables import TextTable
from tasks.io.tables.notes import Notes
from tasks.io.tables.table import Column


@dataclass(eq=False)
class Context:
    table: TextTable
    settings: SeriesSettings
    producer: Producer
    columns: dict[str, str] = field(default_factory=dict)
    understood: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    @cached_property
    def notes(self) -> Notes:
        return Notes.of(self.table)

    def columns_of(self, role: str) -> list[Column]:
        """Those whose names give them the role."""
        return [c for c in self.table.columns if label_of(c.name).role_name == role]

    def named_column(self, role: str) -> Column | None:
        """The column that the configuration names; of several names, the first that the file has."""
        names = getattr(self.settings.columns, role)
        if found := self.table.named(*names):
            return found[0]
        guess = suggestion(names[0], self.table.names)
        message = f"there is no {listed(names)}, which columns.{role} names. {guess}"
        self.warn(Finding("column_not_found", "caution", message))
        return None

    def warn(self, finding: Finding) -> None:
        self.findings.append(finding.about(self.table.source, files=self.table.files))

    def error(self, message: str) -> InputError:
        return InputError(f"{self.table.source}: {message}")
