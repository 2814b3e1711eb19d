"""Find providers' quality flags, and judge them by their stated meanings."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats
from evcore.core.findings import Finding
from tasks.formats.cf.packing import Packing
from tasks.formats.variables import Store, Variable
from tasks.formats.vocabulary.flags import BAD_CODES, verdict_of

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
    return bool(_FLAG_NAME.fullmatch(flag.name)) or "bad" in map(verdict_of, _meanings(flag))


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
        for mask, code, meaning in zip(masks, codes or masks, meanings, strict=False):
            bad |= (bits & mask == code) & (verdict_of(meaning) == "bad") & np.isfinite(values)
        return bad
    if codes and len(codes) == len(meanings):
        return np.isin(values, _condemned(flag, dict(zip(codes, meanings, strict=True)), findings))
    if flag.name.lower().startswith("swh_quality"):
        return np.isin(values, _BAD_CCI_LEVELS)
    if np.unique(values[np.isfinite(values)]).size > 1:
        way_out = "; if that is wrong, list the bad values with bad_flags" * is_assessed
        findings.append(
            Finding(
                "flags_assumed",
                "caution",
                f"{flag.file}: {flag.name} does not say what its values mean. As is usual, 3, 4 and 9 were "
                f"taken as bad{way_out}.",
                files=(str(flag.file.given),),
            )
        )
    return np.isin(values, BAD_CODES)


def _condemned(flag: Variable, meanings: dict[int, str], findings: list[Finding]) -> list[int]:
    verdicts = {code: verdict_of(meaning) for code, meaning in meanings.items()}
    # Beside "good", a meaning that is not understood names a fault.
    faults = ("bad", None) if "good" in verdicts.values() else ("bad",)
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
    return bad
