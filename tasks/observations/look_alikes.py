"""Name what may be a period, a direction or a wind, where the series got none."""

from collections.abc import Collection, Iterator, Sequence

from evcore.core.findings import Finding
from evcore.core.quantities import PERIODS
from tasks.formats.vocabulary.measures import PERIOD, Description, look_alike_finding, look_alikes

_KEYS = {
    PERIOD: (tuple(PERIODS), "columns.tp (or tz, te or tm)"),
    "direction": (("direction",), "columns.direction"),
    "wind_speed": (("wind_speed",), "columns.wind_speed"),
}


def look_alike_findings(others: Sequence[Description], filled: Collection[str]) -> Iterator[Finding]:
    for wanted, (roles, key) in _KEYS.items():
        if not set(roles) & set(filled) and (names := look_alikes(wanted, others)):
            yield look_alike_finding(wanted, names, key)
