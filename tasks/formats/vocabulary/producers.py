"""What producers document but do not write into their files. Each is known by its names or notes."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from tasks.formats.vocabulary.spelling import squeezed

EVERY_MEASURE = "*"


@dataclass(frozen=True)
class Producer:
    name: str = ""
    signs: str = ""  # names that its files all have, with only their letters and digits
    day_first: bool | None = None
    timezone: str | None = None
    is_west_positive: bool = False
    bad_flags: Mapping[str, tuple[int, ...]] | None = None  # by measure
    mention: str = "(?!)"  # a pattern in its notes or attributes, which is a sign too
    directions: str | None = None  # from or to; "either" where the model's user chooses
    mislabels_directions: bool = False


_IGOSS = {EVERY_MEASURE: (3, 4, 7, 9)}  # 7 is a buoy off its position
PRODUCERS = (
    Producer("DFO MEDS", "stnid date qflag", day_first=False, is_west_positive=True, bad_flags=_IGOSS),
    Producer("DFO MEDS through ERDDAP", "stnid time qflag", bad_flags=_IGOSS),
    Producer("Marine Institute", "stationid waveheight qcflag", bad_flags={EVERY_MEASURE: (9,)}),
    Producer(
        "Channel Coastal Observatory",
        "datetime flag hs hmax tp tz dirp",
        day_first=True,
        directions="from",
        bad_flags={EVERY_MEASURE: (1, 7, 9), "tp": (1, 2, 5, 7, 9), "direction": (1, 2, 3, 5, 7, 9)},
    ),
    Producer("Queensland", "datetime hs hmax tz tp peakdirection sst", timezone="+10:00", directions="from"),
    Producer(
        "Rijkswaterstaat",
        "waarnemingdatum waarnemingtijd",
        day_first=True,
        timezone="+01:00",
        bad_flags={EVERY_MEASURE: (99,)},
    ),
    Producer("Copernicus Marine", "platformid variable valueqc", bad_flags={EVERY_MEASURE: (3, 4, 9)}),
    Producer("NDBC", "mwd dpd apd", directions="from", mislabels_directions=True),  # through ERDDAP
    Producer("NORA3", "thq hssea", directions="to"),
    Producer("NORA3", "thq tm2", directions="to"),
    Producer("NORA3", "thq pdir", mention=r"\bNORA3_wave", directions="to"),
    Producer("NORA3", "pdir hssea", directions="to"),
    Producer("NORA10", "w10 d10 dirp dirm", directions="from"),
    Producer("SWAN", "hsig rtpeak", mention=r"SWAN version", directions="either"),
    Producer("SWAN", "hsig tpsmoo", directions="either"),
    Producer("SWAN", "hsig pkdir", directions="either"),
    Producer("SWAN", "theta0", directions="either"),
    Producer("WAVEWATCH III", "th1m", mention=r"WAVEWATCH.III", directions="from"),
    Producer("MIKE", "signwaveheight", directions="from"),
    Producer("WPTO", "meanabsoluteperiod", directions="from"),
)
# Directions whose producers define them as those that waves come from.
FROM_CODES = ("mwd", "vmdr", "vped", "vdir", "dirpw", "wwsdir", "sswmd", "wpdi", "wavedp", "wavedm")


def producer_of(names: Iterable[str], notes: Iterable[str]) -> Producer:
    present, text = set(map(squeezed, names)), "\n".join(notes)
    by_names = (producer for producer in PRODUCERS if set(producer.signs.split()) <= present)
    by_notes = (producer for producer in PRODUCERS if re.search(producer.mention, text))
    return next(by_names, None) or next(by_notes, Producer())
