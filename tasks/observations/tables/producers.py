"""What producers document but do not write into their files. Each is known by its set of column names."""

from collections.abc import Mapping
from dataclasses import dataclass

from tasks.formats.tables import TextTable
from tasks.observations.tables.names import squeezed

EVERY_MEASURE = "*"


@dataclass(frozen=True)
class Producer:
    name: str = ""
    signs: str = ""  # names that its files all have, with only their letters and digits
    day_first: bool | None = None
    timezone: str | None = None
    is_west_positive: bool = False
    bad_flags: Mapping[str, tuple[int, ...]] | None = None  # by measure


_IGOSS = {EVERY_MEASURE: (3, 4, 7, 9)}  # 7 is a buoy off its position
PRODUCERS = (
    Producer("DFO MEDS", "stnid date qflag", day_first=False, is_west_positive=True, bad_flags=_IGOSS),
    Producer("DFO MEDS through ERDDAP", "stnid time qflag", bad_flags=_IGOSS),
    Producer("Marine Institute", "stationid waveheight qcflag", bad_flags={EVERY_MEASURE: (9,)}),
    Producer(
        "Channel Coastal Observatory",
        "datetime flag hs hmax tp tz dirp",
        day_first=True,
        bad_flags={EVERY_MEASURE: (1, 7, 9), "tp": (1, 2, 5, 7, 9), "direction": (1, 2, 3, 5, 7, 9)},
    ),
    Producer("Queensland", "datetime hs hmax tz tp peakdirection sst", timezone="+10:00"),
    Producer(
        "Rijkswaterstaat",
        "waarnemingdatum waarnemingtijd",
        day_first=True,
        timezone="+01:00",
        bad_flags={EVERY_MEASURE: (99,)},
    ),
    Producer("Copernicus Marine", "platformid variable valueqc", bad_flags={EVERY_MEASURE: (3, 4, 9)}),
)


def producer_of(table: TextTable) -> Producer:
    names = set(map(squeezed, table.names))
    return next((producer for producer in PRODUCERS if set(producer.signs.split()) <= names), Producer())
