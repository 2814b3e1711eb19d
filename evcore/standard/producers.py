"""What producers document but do not write into their files. A profile is known by its files' names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from evcore.standard.spelling import squeezed

EVERY_MEASURE = "*"


@dataclass(frozen=True)
class Producer:
    name: str = ""
    source: str = ""  # of what the profile says
    signs: tuple[str, ...] = ()  # sets of names, with only their letters and digits; its files have one
    mention: str = ""  # in notes or attributes. Since prose may hold it, it must change no number.
    day_first: bool | None = None
    timezone: str | None = None
    is_west_positive: bool = False
    bad_flags: Mapping[str, str] | None = None  # by measure
    directions: str | None = None  # from or to; "either" where its files do not agree
    directions_differ_within: tuple[float, float, float, float] | None = None  # south, north, west, east
    mislabels_directions: bool = False
    measures: tuple[str, ...] = ()  # names with two meanings that it uses for waves or wind
    no_measures: tuple[str, ...] = ()  # familiar names that it uses for something else
    cautions: Mapping[str, str] = field(default_factory=dict)  # by name


_IGOSS = {EVERY_MEASURE: "3 4 7 9"}  # 7 is a buoy off its position
_MEDS = "its table of quality codes"
_NEUTRAL = {
    "wind": "is the wave model's neutral wind, which is never under 2 m/s. ECMWF advises u10 and v10 instead"
}
_ECMWF = "ECMWF's parameter database, and its note on the wave model's 10 m wind"
PRODUCERS = (
    Producer(
        "DFO MEDS", _MEDS, ("stnid date qflag",), day_first=False, is_west_positive=True, bad_flags=_IGOSS
    ),
    Producer("DFO MEDS through ERDDAP", _MEDS, ("stnid time qflag",), bad_flags=_IGOSS),
    Producer(
        "Marine Institute",
        "its files alone",
        ("stationid waveheight qcflag",),
        bad_flags={EVERY_MEASURE: "9"},
    ),
    Producer(
        "Channel Coastal Observatory",
        "its table of wave flags, of January 2022",
        ("datetime flag hs hmax tp tz dirp",),
        day_first=True,
        directions="from",
        bad_flags={EVERY_MEASURE: "1 7 9", "tp": "1 2 5 7 9", "direction": "1 2 3 5 7 9"},
    ),
    Producer(
        "Queensland",
        "the header of its later files, Date/Time (AEST)",
        ("datetime hs hmax tz tp peakdirection sst",),
        timezone="+10:00",
        directions="from",
    ),
    Producer(
        "Rijkswaterstaat",
        "the header of its exports, WAARNEMINGTIJD (MET/CET)",
        ("waarnemingdatum waarnemingtijd",),
        day_first=True,
        timezone="+01:00",
        bad_flags={EVERY_MEASURE: "99"},
    ),
    # Its legend has green for checked, yellow for roughly checked and orange for unchecked.
    Producer("SMHI", "the legend in its files", ("kvalitet tidsutsnitt",), bad_flags={EVERY_MEASURE: "r"}),
    Producer(
        "Copernicus Marine",
        "the flag_meanings of its NetCDF files",
        ("platformid variable valueqc",),
        bad_flags={EVERY_MEASURE: "3 4 9"},
    ),
    Producer(
        "NDBC",
        "its description of measurements; ERDDAP labels its directions wrongly",
        ("mwd dpd apd",),
        directions="from",
        mislabels_directions=True,
    ),
    Producer("CDIP", "the long names in its NetCDF files", ("hs tp dp ta",), measures=("ta",)),
    Producer(
        "NORA3",
        "MET Norway's client, metocean-api, and the standard names in its files",
        ("thq hssea", "thq tm2", "thq pdir", "pdir hssea"),
        directions="to",
    ),
    Producer("NORA10", "its waves' agreement with its winds", ("w10 d10 dirp dirm",), directions="from"),
    Producer(
        "SWAN",
        "its user manual, on SET NAUTICAL",
        ("hsig rtpeak", "hsig tpsmoo", "hsig pkdir", "theta0"),
        mention="SWAN version",
        directions="either",
    ),
    Producer("WAVEWATCH III", "the standard names in its files", ("th1m",), "WAVEWATCH", directions="from"),
    Producer("MIKE", "its files alone", ("signwaveheight",), directions="from"),
    # Downloads of its Hawaii domain are Cartesian, and its files on S3 are not.
    Producer(
        "WPTO",
        "its client, us-marine-energy-resource-python",
        (
            "meanabsoluteperiod",
            "omnidirectionalwavepower",
            "directionalitycoefficient",
            "timeindex peakperiod",
        ),
        mention="WPTO",
        directions="from",
        directions_differ_within=(14, 33, -183, -150),
    ),
    Producer("ERA5", _ECMWF, ("pp1d",), no_measures=("tp",), cautions=_NEUTRAL),  # its tp is rain
    Producer("ERA5", _ECMWF, ("swh mwp", "swh mp2"), cautions=_NEUTRAL),
)
# Directions whose producers define them as those that waves come from.
FROM_CODES = ("mwd", "vmdr", "vped", "vdir", "dirpw", "wwsdir", "sswmd", "wpdi", "wavedp", "wavedm")


def producer_of(names: Iterable[str], notes: Iterable[str]) -> Producer:
    present, text = set(map(squeezed, names)), "\n".join(notes)
    by_names = (each for each in PRODUCERS if any(set(sign.split()) <= present for sign in each.signs))
    by_notes = (each for each in PRODUCERS if each.mention and each.mention in text)
    return next(by_names, None) or next(by_notes, Producer())
