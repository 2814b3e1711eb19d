"""One table on its way to a series: what is known about it, and what there is to tell the user."""

from dataclasses import dataclass, field

from evcore.core.findings import Finding
from tasks.common.errors import InputError
from tasks.configuration.observations import SeriesSettings
from tasks.formats.tables import TextTable
from tasks.formats.vocabulary.directions import Convention
from tasks.formats.vocabulary.producers import Producer


@dataclass(eq=False)
class Context:
    table: TextTable
    settings: SeriesSettings
    producer: Producer
    columns: dict[str, str] = field(default_factory=dict)
    understood: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    convention: Convention | None = None  # of its directions

    def warn(self, finding: Finding) -> None:
        self.findings.append(finding.about(self.table.source, files=self.table.files))

    def error(self, message: str) -> InputError:
        return InputError(f"{self.table.source}: {message}")
