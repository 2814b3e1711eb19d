"""Time zones by their names, and the origins that times are counted from."""

import re
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

Zone = float | ZoneInfo  # seconds ahead of UTC, or a place with its changes of clock
ABBREVIATIONS = {
    name: hours
    for hours, names in {
        0: "Z UTC GMT UT TU WET",
        1: "CET MET MEZ BST WEST",
        2: "CEST MEST MESZ EET SAST",
        3: "EEST MSK",
        8: "AWST SGT HKT",
        9: "JST KST",
        9.5: "ACST",
        10: "AEST",
        11: "AEDT",
        12: "NZST",
        13: "NZDT",
        -3: "BRT ADT",
        -3.5: "NST",
        -4: "EDT",
        -5: "EST CDT",
        -6: "MDT",
        -7: "MST PDT",
        -8: "PST AKDT",
        -9: "AKST",
        -10: "HST",
    }.items()
    for name in names.split()
}
OFFSET = r"([-+]) ?(\d\d?)(?::?(\d\d)|[.,](\d\d?))?(?!\d)"
# Etc/GMT-1 is an hour ahead of UTC, so it must not be left to be read as an offset.
PLACE = (
    r"Etc/GMT[-+]\d+|(?:Africa|America|Asia|Atlantic|Australia|Canada|Europe|Indian|Pacific|US)"
    r"(?:/[A-Za-z_]+(?:-[A-Za-z]+)*)+"
)


@cache
def places() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def zone_in(text: str) -> tuple[Zone, str] | None:
    """The zone that a name or a note mentions, and how it is written there."""
    for place in re.findall(PLACE, text):
        if place.lower() in places():
            return ZoneInfo(places()[place.lower()]), place
    if offset := re.search(rf"(?i)(?:utc|gmt|tu|zone\W*?|offset\W*?|^|\() ?{OFFSET}", text):
        sign, hours, minutes, fraction = offset.groups()
        seconds = float(f"{hours}.{fraction or 0}") * 3600 + int(minutes or 0) * 60
        if seconds <= 14 * 3600:
            return seconds * (-1 if sign == "-" else 1), offset[0].strip("( ")
    # In small letters, "est" and "met" are words.
    is_name = len(text) < 20 and " " not in text.replace(" (", "(")
    words = re.findall(r"[A-Z]{2,}|(?i:utc|gmt)", text) + (re.findall(r"[a-z]{3,}", text) if is_name else [])
    found = list(dict.fromkeys(word.upper() for word in words if word.upper() in ABBREVIATIONS))
    if {"CET", "CEST"} <= set(found) or {"MEZ", "MESZ"} <= set(found):
        return ZoneInfo("Europe/Paris"), "/".join(found)
    return (ABBREVIATIONS[found[0]] * 3600.0, found[0]) if found else None


_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ORIGIN = (
    r"(?:(?P<day_first>\d\d?)[- ](?P<month_name>[a-z]{3})[- ](?P<year_last>\d{4})"
    r"|(?P<packed>\d{8}(?:\d\d){0,3})(?!\d)"
    r"|(?P<year>-?\d{1,5})(?:[-/](?P<month>\d\d?)(?:[-/](?P<day>\d\d?))?)?)"
    r"(?:(?:t|[ _,]+|-(?=\d\d:\d\d:))(?P<clock>\d\d?(?::\d\d?){1,2}(?:\.\d*)?|\d\d[. ]\d\d[. ]\d\d"
    r"|\d{6}(?:\.\d*)?|\d{4}|\d\d?)(?!\d))?"
    r"(?: ?(?P<utc>z|utc?|gmt)(?![a-z]))?"
    r"(?:(?: ?(?P<sign>[-+]) ?| (?=\d\d?:\d\d))(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)


def read_origin(match: re.Match[str]) -> tuple[str, float, int | None]:
    """From a match of ORIGIN: its date as year-month-day, its time in seconds, and its zone's lead on UTC."""
    packed, clock = match["packed"] or "", match["clock"] or ""
    date = (match["year"], match["month"] or "1", match["day"] or "1")
    if packed:
        date, clock = (packed[:4], packed[4:6], packed[6:8]), clock or packed[8:]
    elif match["month_name"]:
        date = (match["year_last"], str(_MONTHS.index(match["month_name"]) + 1), match["day_first"])
    clock = re.sub(r"^(\d\d)[. ](\d\d)[. ]", r"\1:\2:", clock)
    parts = clock.split(":") if ":" in clock else [clock[:2], clock[2:4], clock[4:]]
    seconds = sum(float(part or 0) * size for part, size in zip(parts, (3600, 60, 1), strict=False))
    lead = None
    if match["utc"] or match["hours"]:
        lead = int(match["hours"] or 0) * 3600 + int(match["minutes"] or 0) * 60
    return "-".join(date), seconds, lead and (-lead if match["sign"] == "-" else lead)
