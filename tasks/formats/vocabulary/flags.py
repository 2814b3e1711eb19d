"""What the meaning of a quality flag says of a value."""

import re
from typing import Literal

from tasks.formats.vocabulary.spelling import words_of

Verdict = Literal["good", "bad", "unjudged"]

BAD_CODES = (3, 4, 9)  # OceanSITES, QARTOD, IODE and CDIP agree on these; 2 is usable in all of them

_NOT = r"\b(not|no|non|never|nicht|pas|niet|nao|ikke) ?((very|so|yet) )?"
_GOOD_ABROAD = "bon(ne)?|gut|buen[oa]|bom|buono|goed|god"
_BAD_WORDS = (
    r"bad|fail|suspect|suspicious|questionable|doubtful|missing|invalid|reject|poor|erroneous|undefined"
    r"|unacceptable|unusable|incorrect|worst|low quality"
    r"|\b(nok|hiaat\w*|mauvaise?|douteu\w+|schlecht|fehlerhaft|mal[oa]|dudos[oa]|ruim|suspeito|errato|fout"
    r"|darlig)\b"
)
# "Not validated" and "not corrected" condemn nothing.
_NOT_GOOD = re.compile(
    rf"{_NOT}(good|ok(ay)?|pass(ed)?|valid[eoa]?|usable|accept(able|ed)|correct|normale?|{_GOOD_ABROAD})\b"
    r"|\bno data"
)
_NOT_BAD = re.compile(rf"{_NOT}({_BAD_WORDS}|spike)")
_BAD = re.compile(_BAD_WORDS)
# At the end only, for "outside the valid range" is no praise.
_GOOD = re.compile(
    rf"good|pass|acceptable|best|excellent|^correct|\b(ok(ay)?|accepted|{_GOOD_ABROAD})\b"
    r"|\b(valid\w*|normale?)( data| values?| waarde)?$"
)
_UNJUDGED = re.compile(
    rf"{_NOT}(evaluated|checked|assessed|applied|used|tested|validated|qc|quality)|unknown|unchecked"
    r"|unspecified|\braw\b|changed|adjusted|corrected|nominal|interpolated|estimated|below detection"
)
_SPIKE = re.compile(r"\bspikes?\b(?! (removed|test|filter))")


def verdict_of(meaning: str) -> Verdict | None:
    """None if it is not understood. Negations come first: "not good" holds the word for good."""
    words = " ".join(words_of(meaning))
    affirmed, denies_a_fault = _NOT_BAD.subn("", words)
    if _NOT_GOOD.search(words) or _BAD.search(affirmed):
        return "bad"
    judged, is_unjudged = _UNJUDGED.subn("", affirmed)
    if denies_a_fault or _GOOD.search(judged):
        return "good"
    if is_unjudged:
        return "unjudged"
    return "bad" if _SPIKE.search(words) else None
