"""Find a variable's quality flags, and tell which values they mark as bad."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evcore.core.arrays import Bools
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.wording import listed
from evcore.standard.labels import Label, label_of
from evcore.standard.packing import Packing
from evcore.standard.producers import EVERY_MEASURE, Producer
from evcore.standard.spelling import before_brackets, phrases, words_of
from evcore.standard.variables import Variable, Variables

Verdict = Literal["good", "bad", "unjudged"]

_COMMON_BAD = {"3", "4", "9"}  # OceanSITES, QARTOD, IODE and CDIP agree on these; 2 is usable in all of them
_BAD_CCI_LEVELS = {"0", "1"}
_FILLER = set(phrases("data, value, values, quality, qc, probably, measurement, waarde, is, yet, very"))
_NOT = ("not", "no", "non", "never", "nicht", "pas", "niet", "nao", "ikke")
# Whole meanings, without the filler. A word within a longer one settles nothing: "no tests failed" is good.
_MEANINGS: dict[Verdict, str] = {
    "good": "good, ok, okay, pass, passed, qcpass, valid, valide, valido, acceptable, accepted, "
    "correct, usable, excellent, best, normal, normale, bon, bonne, gut, bueno, buena, bom, buono, goed, god",
    "bad": "bad, fail, failed, suspect, suspicious, questionable, doubtful, missing, invalid, "
    "rejected, poor, erroneous, unacceptable, unusable, incorrect, worst, spike, nok, undefined, "
    "hiaat, hiaatwaarde, mauvais, mauvaise, douteux, douteuse, schlecht, fehlerhaft, malo, mala, "
    "dudoso, ruim, suspeito, errato, fout, darlig, "
    "bad that are potentially correctable, suspect or of high interest",
    "unjudged": "unknown, unspecified, raw, unchecked, uncorrected, changed, adjusted, corrected, "
    "interpolated, estimated, nominal, below detection, validated, not evaluated, not checked, not "
    "assessed, not applied, not used, not tested, not validated, not corrected, no performed, no "
    "control, not controlled",
}
_VERDICTS = {meaning: verdict for verdict, each in _MEANINGS.items() for meaning in each.split(", ")}
_NEGATED: dict[Verdict | None, Verdict] = {"good": "bad", "bad": "good"}
_SUFFIXES = ("_qc", "_qc_agg", "_quality_control", "_quality_flag", "_quality", "_flag")
_NO_VERDICTS = ("secondary", "_dm", "_tests", "rejection_flag", "rejection_flags")
_OF_THE_COMMON_SCALE = ("qartod", "qc_agg", "flagprimary", "flag_primary", "quality_control")
# Flags that serve several variables, with the names of those.
_SHARED = {
    "waveflagprimary": "wavehs waveta wavetp wavetz wavedp",
    "wave_quality_control": "wssh whth wppe wpfm wpmh wpdi sswmd",
    "swh_quality_level": "swh swh_denoised swh_adjusted",
    "swh_quality": "swh swh_denoised swh_adjusted",
    "position_qc": "latitude longitude precise_latitude precise_longitude",
}
_ABOUT_NOTHING_ELSE = {"flag", "wave", "station"}


def verdict_of(meaning: str) -> Verdict | None:
    """None if it is not known. What follows a dash or a colon only explains."""
    verdict, _, remark = meaning.replace(": ", " - ").partition(" - ")
    if "but" in words_of(remark):
        return None
    written = words_of(verdict)
    words = [word for word in written if word not in _FILLER]
    if words == ["no"]:
        return "bad" if written[-1] == "data" else "unjudged" if written[-1] == "qc" else None
    negated = _NEGATED.get(_VERDICTS.get(" ".join(words[1:]))) if words and words[0] in _NOT else None
    return _VERDICTS.get(" ".join(words)) or negated


def flags_of(variables: Variables, variable: Variable) -> tuple[list[Variable], list[Variable]]:
    """Its flags; and where it has none, those of a table that may be its own or another column's."""
    if variable.is_column:
        return _flag_columns(variables, variable)
    by_name, name = {key.lower(): other for key, other in variables.items()}, variable.name.lower()
    stated = f"{variable.text('ancillary_variables')} {variable.text('ancillary_variable')}"
    names = [*stated.lower().replace(",", " ").split(), *(name + suffix for suffix in _SUFFIXES)]
    names += [flag for flag, users in _SHARED.items() if name in users.split()]
    found = (by_name[name] for name in dict.fromkeys(names) if name in by_name)
    return list(filter(_gives_verdicts, found)), []


def _gives_verdicts(flag: Variable) -> bool:
    name = flag.name.lower()
    is_named = any(word in name for word in ("qc", "quality", "flag"))
    return not name.endswith(_NO_VERDICTS) and (is_named or "bad" in map(verdict_of, _meanings(flag)))


def flag_label(name: str) -> Label | None:
    """Of a column that is named as a flag, without any legend in its name."""
    label = label_of(before_brackets(name) if "=" in name else name)
    return label if "flag" in label.ideas else None


def _flag_columns(variables: Variables, column: Variable) -> tuple[list[Variable], list[Variable]]:
    def essence(label: Label) -> Label:
        return replace(label, ideas=label.ideas - {"flag"}, unit="", odd_bracket="", code=None)

    measure, names = label_of(column.short_name), list(variables)
    flags = {
        v: label for v in variables.values() if v.dtype == object and (label := flag_label(v.short_name))
    }
    if own := [flag for flag, label in flags.items() if essence(label) == essence(measure)]:
        return own, []
    general = [
        flag for flag, label in flags.items() if label.ideas <= _ABOUT_NOTHING_ELSE and not label.unknown
    ]
    if len(general) > 1:  # each follows the column that it is about
        following = [flag for flag in general if names.index(flag.name) == names.index(column.name) + 1]
        return following, [] if following else general
    is_wind = bool(measure.ideas & {"wind", "wspd", "u", "v"})
    return [flag for flag in general if not (is_wind and "wave" in flags[flag].ideas)], []


def _meanings(flag: Variable) -> list[str]:
    text = flag.text("flag_meanings")
    is_listed = "," in text
    return [each for meaning in text.split("," if is_listed else None) if (each := meaning.strip(" '[]"))]


def _numbers(flag: Variable, attribute: str) -> list[int]:
    given = flag.attributes.get(attribute, [])
    return [
        int(code) for code in (re.findall(r"-?\d+", given) if isinstance(given, str) else np.ravel(given))
    ]


def _code(value: object) -> str:
    """So that 4, 04 and 4.0 are the same flag. Empty for none."""
    text = (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip("\0 ")
    try:
        return f"{float(text.replace(',', '.')):.10g}".replace("nan", "")
    except ValueError:
        return " ".join(words_of(text)) or text


def _is_number(code: str) -> bool:
    return code.lstrip("-").replace(".", "").isdigit()


@dataclass(eq=False)
class FlagReader:
    producer: Producer
    bad_flags: Collection[str] | None  # the key
    findings: list[Finding] = field(default_factory=list)
    understood: dict[str, str] = field(default_factory=dict)  # by the flag's name

    def marked_bad(self, flag: Variable, raw: NDArray[Any], role: str, *, is_assessed: bool) -> Bools:
        """A flag that is itself missing condemns nothing."""
        stored = raw.ravel() if raw.dtype.kind in "SUO" else Packing.of(flag).unpack(raw).ravel()
        at, distinct = pd.factorize(stored, use_na_sentinel=False)
        codes = list(map(_code, distinct))
        counts = pd.Series(np.bincount(at, minlength=len(codes)), codes).groupby(level=0).sum().to_dict()
        is_whole = not counts.pop("", 0)
        bad, source = self._bad_codes(flag, counts, role, is_whole, is_assessed or flag.is_column)
        if is_assessed or flag.label not in self.understood:
            self.understood[flag.label] = f"{listed(sorted(bad & set(counts))) or 'none'} bad ({source})"
        if source == "assumed" and (is_assessed or not flag.is_column):
            message = (
                f"{flag.label!r} does not say what its values ({listed(sorted(counts))}) mean; "
                f"{listed(sorted(bad & set(counts))) or 'none of them'} taken as bad."
            )
            way_out = " If that is wrong, list the bad ones with bad_flags." * is_assessed
            self.findings.append(Finding("flags_assumed", "caution", message + way_out))
        return np.reshape(np.array([code in bad for code in codes], dtype=bool)[at], raw.shape)

    def _bad_codes(
        self, flag: Variable, counts: dict[str, int], role: str, is_whole: bool, is_overruled: bool
    ) -> tuple[set[str], str]:
        """And on whose word."""
        legend = _legend(flag, counts)
        meanings = {code: legend.get(code, [code]) for code in counts}
        verdicts = {code: set(map(verdict_of, own)) for code, own in meanings.items()}
        bad = {code for code, own in verdicts.items() if "bad" in own}
        unknown = sorted(code for code, own in verdicts.items() if None in own and code not in bad)
        in_words = [code for code in unknown if code in legend or not _is_number(code)]
        if self.bad_flags is not None and (is_overruled or in_words):
            return set(map(_code, self.bad_flags)), "from the configuration"
        if not unknown:
            return bad, "as the file says"
        if (by_measure := self.producer.bad_flags) is not None and not legend:
            return bad | set(by_measure.get(role, by_measure[EVERY_MEASURE]).split()), self.producer.name
        is_constant = len(counts) == 1 and is_whole
        if in_words and not is_constant:
            told = (f"{c} ({', '.join(meanings[c])})" if c in legend else repr(c) for c in in_words)
            example = ", ".join(c if _is_number(c) else f'"{c}"' for c in (*sorted(bad), in_words[0]))
            raise InputError(
                f"{flag.file}: what {flag.label!r} means by {listed(told)} is not known. List the flags of "
                f"bad values, as in 'bad_flags: [{example}]' if that is one, or set it to none."
            )
        if legend:
            return bad, "assumed"
        if flag.name.lower().startswith("swh_quality"):
            return bad | _BAD_CCI_LEVELS, "ESA CCI"
        name = flag.short_name
        is_copernicus = name.endswith("_QC") and name.isupper() and name.startswith(("V", "WSPD"))
        if flag.is_column and (is_copernicus or any(sign in name.lower() for sign in _OF_THE_COMMON_SCALE)):
            return bad | _COMMON_BAD, "OceanSITES and QARTOD"
        if is_constant and set(counts) <= {"0", "1"}:
            return bad, "all alike"
        # On a scale where most values would be bad, 3 or 4 probably means something else.
        is_plausible = 2 * sum(counts.get(code, 0) for code in _COMMON_BAD) < sum(counts.values())
        return bad | (_COMMON_BAD if is_plausible or not flag.is_column else set()), "assumed"


def _legend(flag: Variable, codes: Collection[str]) -> dict[str, list[str]]:
    """What each code means; with masks, it may mean several things or none."""
    meanings, values, masks = _meanings(flag), _numbers(flag, "flag_values"), _numbers(flag, "flag_masks")
    if masks and len(masks) == len(meanings):
        bits = list(zip(masks, values or masks, meanings, strict=False))
        return {
            code: [meaning for mask, value, meaning in bits if int(float(code)) & mask == value]
            for code in filter(_is_number, codes)
        }
    is_whole = len(values) == len(meanings)
    return {str(value): [meaning] for value, meaning in zip(values, meanings, strict=False) if is_whole}
