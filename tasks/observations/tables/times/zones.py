"""Find a table's time zone, and turn its clock times into UTC."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from tasks.common.wording import counted, suggestion
from tasks.formats.tables import Column
from tasks.formats.vocabulary.spelling import plain
from tasks.formats.vocabulary.zones import ABBREVIATIONS, OFFSET, PLACE, Zone, places, zone_in
from tasks.observations.tables.context import Context
from tasks.observations.tables.notes import statements

_HAVE_SUMMER_TIME = ("WET", "CET", "MET", "MEZ", "EET", "EST", "MST", "PST", "AKST", "NZST", "BST", "CEST")
_ABBREVIATION = r"\b(?!(?:DAT|TXT|TEXT|INT|FMT|LAT|UNIT|LAST|FEET|FT|KT|DT|AT)\b)(?:[A-Z]{1,3}T|WIB|WITA)\b"
_REGION = r"(?:eastern|central|mountain|pacific|atlantic|alaska|hawaii)"
_IN_WORDS = (
    rf"{PLACE}|(?i:\b(?:\w+ )?(?:standard|daylight|summer|winter|european|{_REGION}) time\b(?!.series)"
    rf"|\({_REGION}\)|(?:sommer|winter|normal)zeit"
    r"|heure (?:d.[eé]t[eé]|d.hiver|l[eé]gale)|hor\w+ (?:oficial|de bras\w+))"
)
_UNKNOWN_IN_HEADER = re.compile(rf"{_IN_WORDS}|{_ABBREVIATION}")
_UNKNOWN_IN_NOTE = re.compile(
    rf"{_IN_WORDS}|(?:(?<=\bin )|(?<=\bare )|(?<=\()){_ABBREVIATION}"
    r"|(?i:(?:time ?zone|zeitzone|fuseau horaire) ?[:=][\s,;\"]*+(?!(?:0+|z|zulu|none)\b)\w[\w ]*)"
)
_UTC_IN_WORDS = re.compile(r"universal|greenwich", re.IGNORECASE)
_OPEN_ZONE = re.compile(r"\b(local|locale|lokal\w*|ortszeit|lst|ldt|lt|cst|ist|ast)\b")
_ABOUT_TIME = re.compile(
    r"\b(time ?zone|times?|timestamps?|dates?|tz|zeit\w*|uhrzeit\w*|heures?|fuseau"
    r"|horas?|horario|fecha|orario|ora|tijd\w*|tid\w*|datum)\b"
)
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
    """From the configuration, the time's own header, the notes or the producer, in that order."""
    headers = [text for column in columns for text in (column.name, column.unit) if text]
    notes = [note for note in statements(context.table) if _is_about_the_zone(note)]
    stated = _stated(headers, "the header") or _stated(notes, "the notes")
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
    is_local = any(_OPEN_ZONE.search(plain(text).replace("_", " ")) for text in headers)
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
    if is_local or any(_OPEN_ZONE.search(plain(note)) for note in notes):
        raise context.error(
            "its times are local, in a zone that it does not make plain. "
            'Set `timezone`, such as Europe/Oslo or "+10:00".'
        )
    if usual := context.producer.timezone:
        context.understood["timezone"] = f"UTC{usual}, as {context.producer.name} uses"
        context.warn(
            Finding(
                "timezone_assumed",
                "caution",
                f"no zone is stated; {context.producer.name}'s UTC{usual} is taken. If not, set `timezone`.",
            )
        )
        return _configured(context, usual)
    _refuse_unknown_zone(context, headers, notes)
    context.understood["timezone"] = "UTC, assumed"
    return 0.0


def _refuse_unknown_zone(context: Context, headers: list[str], notes: list[str]) -> None:
    """UTC may be assumed only of a table that says nothing else."""
    for pattern, texts in ((_UNKNOWN_IN_HEADER, headers), (_UNKNOWN_IN_NOTE, notes)):
        for text in texts:
            if (found := pattern.search(text.replace("_", " "))) and not _UTC_IN_WORDS.search(text):
                raise context.error(
                    f"{found[0].strip()!r} seems to give the zone of its times, but is not known. "
                    'Set `timezone`, such as UTC, Europe/Oslo or "+10:00".'
                )


def _is_about_the_zone(note: str) -> bool:
    text = plain(note).replace("_", " ")
    if re.search(r"time ?zone|zeitzone|utc offset", text):
        return True
    mentions_zone = _ABOUT_TIME.search(text) or re.search(r"\b(utc|gmt)\b", text)
    return bool(mentions_zone) and not _ABOUT_THE_EXPORT.search(text)


def _stated(texts: list[str], where: str) -> tuple[Zone, str, str] | None:
    for text in texts:
        if fixed := re.match(r"utc_offset_seconds: (-?\d+)", text):
            return float(fixed[1]), f"UTC{int(fixed[1]) / 3600:+g}", where
    return next(((*found, where) for text in texts if (found := zone_in(text))), None)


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
