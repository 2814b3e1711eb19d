"""Find providers' quality flags, and judge them by their stated meanings."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats
from evcore.core.findings import Finding
from tasks.common.wording import listed
from tasks.formats.cf.packing import Packing
from tasks.formats.variables import Store, Variable
from tasks.formats.vocabulary.flags import BAD_CODES, Verdict, verdict_of

_SUFFIXES = ("_qc", "_qc_agg", "_quality_control", "_quality_flag", "_quality", "_flag")
_FLAG_NAME = re.compile(r".*(qc|quality|flag).*", re.IGNORECASE)
_NO_VERDICT = re.compile(r".*(secondary|_dm|_tests|rejection_flags?)", re.IGNORECASE)
# Flags that serve several variables, by the names of those.
_SHARED = {
    "wave(hs|t[apz]|dp)": ("waveflagprimary",),
    "wssh|whth|wppe|wpfm|wpmh|wpdi|sswmd": ("wave_quality_control",),
    "swh(_denoised|_adjusted)?": ("swh_quality_level", "swh_quality"),
    "(precise_)?l(at|ong)itude": ("position_qc",),
}
_BAD_CCI_LEVELS = (0, 1)


def flags_of(store: Store, variable: Variable) -> list[Variable]:
    by_name = {name.lower(): other for name, other in store.items()}
    name = variable.name.lower()
    stated = f"{variable.text('ancillary_variables')} {variable.text('ancillary_variable')}"
    names = [*re.findall(r"[^\s,]+", stated.lower()), *(name + suffix for suffix in _SUFFIXES)]
    names += [flag for users, flags in _SHARED.items() if re.fullmatch(users, name) for flag in flags]
    found = [by_name[name] for name in dict.fromkeys(names) if name in by_name]
    return [flag for flag in found if _is_verdict(flag)]


def _is_verdict(flag: Variable) -> bool:
    if _NO_VERDICT.fullmatch(flag.name):
        return False
    return bool(_FLAG_NAME.fullmatch(flag.name)) or "bad" in map(_verdict, _meanings(flag))


def _verdict(meaning: str) -> Verdict | None:
    """The Sea State CCI calls a value undefined, where a table's legend may mean its quality."""
    return "bad" if "undefined" in meaning else verdict_of(meaning)


def _meanings(flag: Variable) -> list[str]:
    text = flag.text("flag_meanings").lower()
    if "," in text:
        return [re.sub(r"[\s-]+", "_", meaning.strip(" '[]")) for meaning in text.split(",")]
    return re.findall(r"[^\s'\[\]]+", text.replace("-", "_"))


def _codes(flag: Variable, attribute: str) -> list[int]:
    given = flag.attributes.get(attribute, [])
    return [
        int(code) for code in (re.findall(r"-?\d+", given) if isinstance(given, str) else np.ravel(given))
    ]


def marked_bad(
    flag: Variable,
    raw: NDArray[Any],
    bad_flags: tuple[str, ...] | None,
    findings: list[Finding],
    *,
    is_assessed: bool,
) -> Bools:
    """A flag that is itself missing condemns nothing. `bad_flags` overrule the assessed variable's."""
    if raw.dtype.kind in "SUO":
        text = np.char.strip(raw.astype(str))
        values: Floats = np.where(np.char.isdigit(text), text, "nan").astype(np.float64)
    else:
        values = Packing.of(flag).unpack(raw)
    if is_assessed and bad_flags is not None:
        return np.isin(values, [int(code) for code in bad_flags if re.fullmatch(r"-?\d+", code)])
    meanings, codes, masks = _meanings(flag), _codes(flag, "flag_values"), _codes(flag, "flag_masks")
    if masks and len(masks) == len(meanings):
        bits = np.nan_to_num(values).astype(np.int64)
        bad = np.zeros(values.shape, dtype=bool)
        untold = []
        for mask, code, meaning in zip(masks, codes or masks, meanings, strict=False):
            is_set, verdict = (bits & mask == code) & np.isfinite(values), _verdict(meaning)
            bad |= is_set & (verdict == "bad")
            untold += [meaning] * bool(verdict is None and is_set.any())
        findings += _not_understood(flag, untold, "usable", is_assessed)
        return bad
    if codes and len(codes) == len(meanings):
        by_code = dict(zip(codes, meanings, strict=True))
        return np.isin(values, _condemned(flag, by_code, values, findings, is_assessed))
    if flag.name.lower().startswith("swh_quality"):
        return np.isin(values, _BAD_CCI_LEVELS)
    if np.unique(values[np.isfinite(values)]).size > 1:
        guess = f"{flag.name} does not say what its values mean. As is usual, 3, 4 and 9 were taken as bad"
        findings.append(_assumed(flag, guess, is_assessed))
    return np.isin(values, BAD_CODES)


def _condemned(
    flag: Variable, meanings: dict[int, str], values: Floats, findings: list[Finding], is_assessed: bool
) -> list[int]:
    verdicts = {code: _verdict(meaning) for code, meaning in meanings.items()}
    # Beside "good", a meaning that is not understood names a fault. Beside "normal" it may name a storm.
    is_graded = any(verdicts[code] == "good" and "normal" not in meanings[code] for code in meanings)
    faults = ("bad", None) if is_graded else ("bad",)
    bad = [code for code, verdict in verdicts.items() if verdict in faults]
    if not bad and "good" not in verdicts.values():
        findings.append(
            Finding(
                "flags_not_applied",
                "caution",
                f"{flag.file}: {flag.name} was not used, as none of its meanings is good or bad.",
                files=(str(flag.file.given),),
            )
        )
    else:
        untold = [meanings[code] for code in meanings if verdicts[code] is None and (values == code).any()]
        findings += _not_understood(flag, untold, "bad" if is_graded else "usable", is_assessed)
    return bad


def _not_understood(flag: Variable, meanings: list[str], taken_as: str, is_assessed: bool) -> list[Finding]:
    guess = (
        f"what {flag.name} means by {listed(meanings)} cannot be told. Such values were taken as {taken_as}"
    )
    return [_assumed(flag, guess, is_assessed)] if meanings else []


def _assumed(flag: Variable, guess: str, is_assessed: bool) -> Finding:
    way_out = "; if that is wrong, list the bad values with bad_flags" * is_assessed
    return Finding(
        "flags_assumed", "caution", f"{flag.file}: {guess}{way_out}.", files=(str(flag.file.given),)
    )
