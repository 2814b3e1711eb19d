"""Find a table's time zone, and turn its clock times into UTC."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.wording import counted, suggestion
from evcore.standard.prose import unsettled
from evcore.standard.spelling import mentions, phrases, plain, squeezed
from tasks.io.tables import Column
from tasks.io.tables.cells import is_number
from tasks.io.tables.context import Context
from tasks.io.zones import ABBREVIATIONS, OFFSET, PLACE, Zone, places, zone_in

_HAVE_SUMMER_TIME = ("WET", "CET", "MET", "MEZ", "EET", "EST", "MST", "PST", "AKST", "NZST", "BST", "CEST")
_ABBREVIATION = r"\b(?!(?:DAT|TXT|TEXT|INT|FMT|LAT|UNIT|LAST|FEET|FT|KT|DT|AT)\b)(?:[A-Z]{1,3}T|WIB|WITA)\b"
_REGION = r"(?:eastern|central|mountain|pacific|atlantic|alaska|hawaii)"
_IN_WORDS = (
    rf"{PLACE}|(?i:\b(?:\w+ )?(?:standard|daylight|summer|winter|european|{_REGION}) time\b(?!.series)"
    rf"|\({_REGION}\)|(?:sommer|winter|normal)zeit"
    r"|heure (?:d.[eé]t[eé]|d.hiver|l[eé]gale)|hor\w+ (?:oficial|de bras\w+))"
)
_UNKNOWN_IN_HEADER = re.compile(rf"{_IN_WORDS}|{_ABBREVIATION}")
_UNKNOWN_IN_PROSE = re.compile(rf"{_IN_WORDS}|(?:(?<=\bin )|(?<=\bare )|(?<=\bis )|(?<=\()){_ABBREVIATION}")
_KEYS = phrases(
    "timezone, datatimezone, tz, utcoffset, timeoffset, timereference, zeitzone, fuseauhoraire, "
    "tijdzone, tidszon, zonahoraria"
)
_KEYS_OF_THE_TIME = phrases("time, times, date, dates, datetime, timestamp, zeit, heure, hora, tijd, tid")
_ABOUT_TIME = (
    *_KEYS_OF_THE_TIME,
    *_KEYS,
    *phrases(
        "timestamps, zeiten, uhrzeit, heures, horas, horario, fecha, ora, orario, tijden, tider, datum, "
        "utc, gmt, clock"
    ),
)
_UTC_IN_WORDS = ("universal", "greenwich", "zulu", "z", "none")
_OPEN_ZONES = phrases("local, locale, lokal, lokale, lokaltid, ortszeit, lst, ldt, lt, cst, ist, ast")
_ALSO_NAMES = ("WEST", "MET", "WET", "EST")  # as in WEST GABBARD
_NOTHING_ELSE = ("AEST", "AEDT", "ACST", "AWST", "NZST", "NZDT", "CET", "CEST", "MEZ", "MESZ", "JST")
_WAY_OUT = 'Set `timezone`, such as UTC, Europe/Oslo or "+10:00".'
_ABOUT_THE_EXPORT = re.compile(
    r"creat|generat|export|download|updat|print|erstellt|\d:\d\d:\d\d|\d{4}.*\d:\d\d"
)


def _configured(context: Context, key: str) -> Zone:
    if key.lower() in places():
        return ZoneInfo(places()[key.lower()])
    signed = f"+{key}" if re.fullmatch(r"\d\d?(\.\d+)?", key) else key
    found = zone_in(signed) if re.fullmatch(rf"(?i)[a-z]{{2,4}}|(utc|gmt)? ?{OFFSET}", signed) else None
    if found is None:
        raise context.error(
            f"the timezone {key!r} is not known. {suggestion(key, places().values())}"
            'Give a place, such as Europe/Oslo, or an offset in quotes, such as "+10:00".'
        )
    return found[0]


def find_zone(context: Context, columns: list[Column]) -> Zone:
    """From the configuration, the time's own header, a declaration or the producer, in that order."""
    headers = [text for column in columns for text in (column.name, column.unit) if text]
    stated = next(((*found, "the header") for text in headers if (found := zone_in(text))), None)
    stated = stated or _declared(context, [column.name for column in columns])
    if key := context.settings.timezone:
        zone = _configured(context, key)
        if stated and stated[0] != zone and _offset_in_winter(zone) != _offset_in_winter(stated[0]):
            context.warn(
                Finding(
                    "timezone_overridden",
                    "note",
                    f"its times are said to be in {stated[1]}, but are read in {key}, as `timezone` says.",
                )
            )
        context.understood["timezone"] = f"{key}, from the configuration"
        return zone
    is_local = any(mentions(text, _OPEN_ZONES) for text in headers)
    if stated and not (is_local and stated[0] == 0 and stated[2] != "the header"):
        zone, written, where = stated
        context.understood["timezone"] = f"{written}, from {where}"
        if written in _HAVE_SUMMER_TIME and not context.producer.timezone:
            context.warn(
                Finding(
                    "timezone_assumed",
                    "caution",
                    f"{written} is taken as UTC{ABBREVIATIONS[written]:+g} all year. If its clock changes in "
                    "summer, set `timezone` to the place, such as Europe/Paris.",
                )
            )
        return zone
    if is_local:
        raise context.error(f"its times are local, in a zone that it does not make plain. {_WAY_OUT}")
    _refuse_unknown_zone(context, headers)
    usual = context.producer.timezone
    for line in context.notes.prose:
        if _speaks_of_another_zone(line, _configured(context, usual or "+0")):
            raise unsettled(context.table.source, line, "may give the zone of its times", _WAY_OUT)
    if usual:
        context.understood["timezone"] = f"UTC{usual}, as {context.producer.name} uses"
        context.warn(
            Finding(
                "timezone_assumed",
                "caution",
                f"no zone is stated; {context.producer.name}'s UTC{usual} is taken. If not, set `timezone`.",
            )
        )
        return _configured(context, usual)
    context.understood["timezone"] = "UTC, assumed"
    return 0.0


def _zone_named(text: str) -> tuple[Zone, str] | None:
    """As the value of a key: a zone, or a number of hours."""
    found = zone_in(f"+{text}" if text[:1].isdigit() else text)
    if found is None and mentions(text, _UTC_IN_WORDS):
        found = 0.0, "UTC"
    return None if found and found[0] == 0 and mentions(text, _OPEN_ZONES) else found


def _declared(context: Context, names: list[str]) -> tuple[Zone, str, str] | None:
    notes = context.notes
    if (seconds := notes.first(["utcoffsetseconds"])) and is_number(seconds):
        return float(seconds), f"UTC{float(seconds) / 3600:+g}", "the notes"
    # After the time's own name, a zone must stand alone.
    alone = [
        each for each in notes.under([*_KEYS_OF_THE_TIME, *map(squeezed, names)]) if each.value[0].isalpha()
    ]
    values = [each.value for each in (*notes.under(_KEYS), *(a for a in alone if " " not in a.value))]
    return next(((*found, "the notes") for value in values if (found := _zone_named(value))), None)


def _refuse_unknown_zone(context: Context, headers: list[str]) -> None:
    """UTC may be assumed only of a table that says nothing else."""
    texts = [text.replace("_", " ") for text in headers if not mentions(text, _UTC_IN_WORDS[:2])]
    unknown = [found[0].strip() for text in texts if (found := _UNKNOWN_IN_HEADER.search(text))]
    for zone in (*unknown, *(each.value for each in context.notes.under(_KEYS))):
        raise context.error(f"{zone!r} seems to give the zone of its times, but is not known. {_WAY_OUT}")


def _speaks_of_another_zone(line: str, taken: Zone) -> bool:
    text = line.replace("_", " ")
    is_about_time = mentions(plain(text).replace("time series", "").replace("time step", ""), _ABOUT_TIME)
    found, unknown = zone_in(line), _UNKNOWN_IN_PROSE.search(text)
    if _ABOUT_THE_EXPORT.search(plain(text)) and not mentions(text, ("zone", "timezone", "times")):
        return False
    if found and (found[1] not in _ALSO_NAMES or unknown or text.endswith(found[1])):
        return found[0] != taken and (is_about_time or found[1] in _NOTHING_ELSE)
    return (
        is_about_time
        and bool(unknown or mentions(text, _OPEN_ZONES))
        and not mentions(text, _UTC_IN_WORDS[:2])
    )


def _offset_in_winter(zone: Zone) -> float:
    if isinstance(zone, float):
        return zone
    return float(min(pd.Timestamp(2020, month, 1, tz=zone).utcoffset().total_seconds() for month in (1, 7)))


def to_utc(context: Context, local: Floats, zone: Zone) -> Floats:
    """Seconds since 1970, for one station's rows in the file's order."""
    if isinstance(zone, float):
        return local - zone
    clock = pd.DatetimeIndex(local.astype("int64").astype("datetime64[s]"))
    summer, winter = (
        clock.tz_localize(zone, ambiguous=np.full(len(local), is_summer), nonexistent="NaT").tz_convert(None)
        for is_summer in (True, False)
    )
    is_skipped = np.asarray(summer.isna())
    early, late = np.sort([summer.as_unit("s").asi8, winter.as_unit("s").asi8], axis=0).astype(float)
    # The hour that comes twice: its second pass begins where the clock steps back.
    twice = np.flatnonzero(early != late)
    twice = twice if local[-1] >= local[0] else twice[::-1]
    unsure = 0
    for night in np.unique(local[twice] // 86_400):
        rows = twice[local[twice] // 86_400 == night]
        is_second = np.r_[False, np.cumsum(np.diff(local[rows]) <= 0) > 0]
        early[rows[is_second]] = late[rows[is_second]]
        unsure += 0 if is_second.any() else len(rows)
    if unsure:
        context.warn(
            Finding(
                "clock_change",
                "caution",
                f"{counted(unsure, 'time')} in an hour that comes twice in {zone} are taken as the first.",
            )
        )
    if is_skipped.any():
        context.warn(
            Finding(
                "clock_change",
                "caution",
                f"{counted(int(is_skipped.sum()), 'time')} left out, such as {clock[is_skipped][0]}, "
                f"do not exist in {zone}. If the clock keeps no summer time, set `timezone` to a fixed "
                "offset.",
                subject="skipped hour",
            )
        )
    return np.where(is_skipped, np.nan, early)
