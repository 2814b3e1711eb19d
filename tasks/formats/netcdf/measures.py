"""Recognise waves' and winds' measures by CF attributes and by the names that producers give them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from tasks.formats.netcdf.names import ROLES
from tasks.formats.netcdf.stores import Store, Variable


@dataclass(frozen=True)
class Known:
    """Patterns, each matched whole and in any case."""

    standard_name: str
    names: tuple[str, ...]  # the preferred first
    description: str = "(?!)"  # a long name, or a standard name that is too vague to overrule a name

    def rank(self, variable: Variable) -> int | None:
        return next((i for i, names in enumerate(self.names) if _matches(names, variable.name)), None)


_WAVE = "sea_surface_wave_"
_MOMENT = f"{_WAVE}mean_period_from_variance_spectral_density_{{}}_frequency_moment"
_AT_PEAK = "_at_variance_spectral_density_maximum"

KNOWN = {
    "hs": Known(
        ROLES["hs"].standard_name,
        (
            "vhm0|hm0|wssh",
            "swh_denoised",
            "swh_adjusted",
            "swh_k[ua]_cal",
            f"{ROLES['hs'].name}|wavehs|wvht|wvhgt|swh_k[ua]",
            "vavh|whth|h1_?3",
            "vghs",
            "vavh_unfiltered|swh_c(_cal)?|swh_with_8m_offset_correction",
        ),
        ROLES["hs"].long_name,
    ),
    "wind_speed": Known(
        ROLES["wind_speed"].standard_name,
        ("wspd_cal", f"{ROLES['wind_speed'].name}|wind_spd|wind_speed_alt"),
        ROLES["wind_speed"].long_name,
    ),
    "u": Known(ROLES["u"].standard_name, (ROLES["u"].name,), ROLES["u"].long_name),
    "v": Known(ROLES["v"].standard_name, (ROLES["v"].name,), ROLES["v"].long_name),
    "tp": Known(
        f"{_WAVE}(period{_AT_PEAK}|peak_period)",
        ("tps", "vtpk|wavetp|wppe|pp1d|tp|tpeak|dominant_wpd|dompd|dpd|peak_?period", "rtp"),
        "(peak|dominant) (wave )?period|wave peak period",
    ),
    "fp": Known(f"{_WAVE}(frequency{_AT_PEAK}|peak_frequency)", ("fp",), "(wave )?peak frequency"),
    "tz": Known(
        f"{_MOMENT.format('second')}|{_WAVE}zero_upcrossing_period",
        ("vtm02|tm?02|tm2|mp2", "vtza|wavetz|tz|wpmh|average_wpd|avgpd|apd"),
    ),
    # ERA5's "mean wave period", mwp, is the energy period.
    "te": Known(_MOMENT.format("inverse"), ("vtm10|tmm?10|t0m1|te|mwp",), "(wave )?energy period"),
    "tm": Known(
        _MOMENT.format("first"),
        ("tm?01|tm1|mp1|waveta|wpfm", "vgta|tr|tm"),
        f"{_WAVE}mean_period|mean (wave )?period",
    ),
    "direction": Known(
        f"{_WAVE}(mean_)?(from|to)_direction({_AT_PEAK})?",
        (
            "vmdr|mwd|th1m|theta0|dir|sswmd|mean_wave_dir|wavedm|wave_?dir(ection)?",
            "vped|wavedp|wpdi|dp|th1p",
        ),
        "(mean|peak) wave direction",
    ),
}

_TOWARDS = ".*(to[_ ]direction|towards|going[_ ]to|oceanographic).*"
_SPECTRAL = ".*freq.*|dir(ection)?s?|partitions?"
_PART = r".*(swell|wind[ _]?(sea|wave)|partition|_ww\b|_sw\d|_sea\b|uncertainty|standard.(dev|err)).*"
_WHOLE = ".*(total|combined|wind.(waves?.|sea.)?and.swell).*"
_OTHER = ".*(current|wind.dir|gust|spread|highest_wave|(maximum|mean)[ _](wave.)?height|sea_surface_height).*"
_OF_WAVES_OR_WIND = "|.*(wave|swell|height|period|wind_speed$|_wind$).*"


def measured_variables(store: Store) -> list[Variable]:
    return [
        variable
        for variable in store.values()
        if variable.dtype.kind in "fiu"
        and variable.dimensions not in ((), (variable.name,))
        and not variable.text("flag_meanings")
    ]


def candidates_by_role(variables: Iterable[Variable]) -> dict[str, list[Variable]]:
    """The variables that hold each measure, the preferred first."""
    found: dict[str, list[Variable]] = {}
    for variable in variables:
        if role := _role(variable):
            found.setdefault(role, []).append(variable)
    return {role: sorted(found[role], key=lambda v: _place(role, v)) for role in found}


def rivals(role: str, candidates: list[Variable]) -> list[Variable]:
    """The first candidate, and those over which no known preference puts it."""
    first, *others = candidates
    known = KNOWN[role]
    if role not in ("hs", "wind_speed"):
        return [first, *(other for other in others if known.rank(other) == known.rank(first))]
    return [first, *(other for other in others if known.rank(other) in (None, known.rank(first)))]


def points_towards(direction: Variable) -> bool:
    """Whether it says where waves go, and not where they come from."""
    description = direction.text("standard_name") or direction.text("long_name")
    return _matches(_TOWARDS, f"{description} {direction.text('direction_convention')}")


def _place(role: str, variable: Variable) -> int:
    rank = KNOWN[role].rank(variable)
    return len(KNOWN[role].names) if rank is None else rank


def _role(variable: Variable) -> str | None:
    standard_name, long_name = variable.text("standard_name"), variable.text("long_name")
    if any(_matches(_SPECTRAL, dimension) for dimension in variable.dimensions):
        return None
    # Some producers give a partition the standard name of the whole sea.
    if any(
        _matches(_PART, text) and not _matches(_WHOLE, text)
        for text in (variable.name, long_name, standard_name)
    ):
        return None
    for role, known in KNOWN.items():
        if _matches(known.standard_name, standard_name):
            return role
    if not _matches(_OF_WAVES_OR_WIND, standard_name) or _matches(_OTHER, f"{standard_name} {long_name}"):
        return None
    if variable.name.lower() == "tp" and variable.text("units") == "m":  # ERA5's total precipitation
        return None
    by_name = (role for role, known in KNOWN.items() if known.rank(variable) is not None)
    by_description = (
        role
        for role, known in KNOWN.items()
        if _matches(known.description, long_name) or _matches(known.description, standard_name)
    )
    return next(by_name, None) or next(by_description, None)


def _matches(pattern: str, text: str) -> bool:
    return bool(re.fullmatch(pattern, text, re.IGNORECASE))
