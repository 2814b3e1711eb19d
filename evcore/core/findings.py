"""The one type for everything that the product warns of."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any, Literal, get_args

from evcore.core.options import require_option

Severity = Literal["serious", "caution", "note"]
Bearing = Literal["return_values", "every_method", "other_results"]


@dataclass(frozen=True)
class Finding:
    """Something that a reader of the results must know, and where it applies.

    Attributes
    ----------
    code : str
        The kind of finding, such as ``"poor_fit"``. Codes stay from one release to the next.
    severity : {"serious", "caution", "note"}
        Serious: a number may be wrong. Caution: check it before relying on it. Note: for the record.
    message : str
        The finding in words, which may change.
    bears_on : {"return_values", "every_method", "other_results"}
        The return values of its `methods`; those of every method, whichever it names; or other results
        alone, such as sectors, individual waves or the climate.
    subject : str
        Which variable, period or part it is about, where its code can have several causes at once.
    status : int
        The bits of `Status` that the cells have in which it holds.
    methods : tuple of str
        The methods or joint models that it is about; empty for all.
    files : tuple of str
        The input files that it is about.
    buoy, site : str or None
        The name of the buoy or site that it is about.
    cells : int or None
        The number of cells of a grid that it holds in.
    details : tuple of str
        Where one cause touches several methods or files, the message for each.

    Examples
    --------
    >>> Finding("poor_fit", "caution", "The fit is poor.", cells=3).as_dict()
    {'code': 'poor_fit', 'severity': 'caution', 'message': 'The fit is poor.', 'cells': 3}
    """

    code: str
    severity: Severity
    message: str
    _: KW_ONLY
    bears_on: Bearing = "return_values"
    subject: str = ""
    status: int = 0
    methods: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    buoy: str | None = None
    site: str | None = None
    cells: int | None = None
    details: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_option("severity", self.severity, get_args(Severity))
        require_option("bears_on", self.bears_on, get_args(Bearing))
        object.__setattr__(self, "status", int(self.status))

    def about(self, heading: str, **where: Any) -> "Finding":
        """With a heading before the message, and with more on where it applies."""
        return replace(self, message=f"{heading}: {self.message}", **where)

    def as_dict(self) -> dict[str, Any]:
        """As JSON holds it, without what is left at its default."""
        named = {f.name: value for f in fields(self) if (value := getattr(self, f.name)) != f.default}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in named.items()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Finding":
        """Keys that a later version added are passed over."""
        known = {field.name: stored[field.name] for field in fields(cls) if field.name in stored}
        values: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in known.items()}
        return cls(**values)


def messages(findings: Iterable[Finding]) -> tuple[str, ...]:
    return tuple(finding.message for finding in findings)
