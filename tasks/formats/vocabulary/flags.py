"""What the meaning of a quality flag says of a value."""

import re
from typing import Literal

from tasks.formats.vocabulary.spelling import plain, words_of

Verdict = Literal["good", "bad", "unjudged"]

BAD_CODES = (3, 4, 9)  # OceanSITES, QARTOD, IODE and CDIP agree on these; 2 is usable in all of them

_NOT = r"\b(not|no|non|never|nicht|pas|niet|nao|ikke) ?((very|so|yet) )?"
_GOOD_ABROAD = "bon(ne)?|gut|buen[oa]|bom|buono|goed|god"
_BAD_WORDS = (
    r"bad|fail|suspect|suspicious|questionable|doubtful|missing|invalid|reject|poor|erroneous"
    r"|unacceptable|unusable|incorrect|worst|low quality"
    r"|\b(nok|hiaat\w*|mauvaise?|douteu\w+|schlecht|fehlerhaft|mal[oa]|dudos[oa]|ruim|suspeito|errato|fout"
    r"|darlig)\b"
)
# "Not validated" and "not corrected" condemn nothing.
_NOT_GOOD = re.compile(
    rf"{_NOT}(good|ok(ay)?|pass(ed)?|valid[eoa]?|usable|accept(able|ed)|correct|normale?|{_GOOD_ABROAD})\b"
    r"|\bno data(?! (quality|qc|check|control|validation|problem|error|loss))"
)
_NOT_BAD = re.compile(rf"{_NOT}({_BAD_WORDS}|spike)")
_BAD = re.compile(_BAD_WORDS)
_GOOD = re.compile(
    r"good|acceptable|excellent|^correct(?!ed|ion|able)"
    rf"|\b((qc)?pass(e[ds])?|best|ok(ay)?|accepted|valid([eoa]|ated|ee|ad[oa])?|normale?|{_GOOD_ABROAD})\b"
)
# As in "good - failed sensor replaced", where the rest only explains.
_GOOD_AND_REMARK = re.compile(r"(probably )?(good|ok|valid)( data| value)?( - |: | \()(?!but)")
_MENDED = r"changed|adjusted|corrected|interpolated|estimated(?! error)"
_NOT_MENDED = re.compile(rf"({_NOT}|\bun)({_MENDED})")
_UNJUDGED = re.compile(
    rf"{_NOT}(data )?(evaluated|checked|assessed|applied|used|tested|validated|qc|quality)|unchecked"
    rf"|\braw\b|{_MENDED}|nominal|below detection"
)
# Only where nothing else is said, for these also describe faults, as in "drift of unknown cause".
_VAGUE = re.compile(
    rf"((data|values?|quality|qc|status|is) )*(unknown|unspecified|{_NOT_MENDED.pattern})"
    r"( (data|values?|quality|qc|status))*"
)
# These turn what follows them, as in "outside the valid range", but need not condemn.
_TURN = re.compile(
    r"\b(not|no|outside|out of|beyond|above|below(?! detection)|less than|needs?|awaiting|pending|to be"
    r"|(low|high)(?= pass))\b.*"
)
_FAULT = re.compile(r"error|fault|problem|malfunction|exceed|violat")
_SPIKE = re.compile(r"\bspikes?\b(?! (removed|test|filter|check))")


def verdict_of(meaning: str) -> Verdict | None:
    """None if it is not understood. Negations come first: "not good" holds the word for good."""
    if _GOOD_AND_REMARK.match(plain(meaning)):
        return "good"
    words = " ".join(words_of(meaning))
    affirmed, denies_a_fault = _NOT_BAD.subn("", words)
    if _NOT_GOOD.search(words) or _BAD.search(affirmed):
        return "bad"
    if _VAGUE.fullmatch(words):
        return "unjudged"
    affirmed = _NOT_MENDED.sub("", affirmed)
    if not (re.search(_MENDED, affirmed) or words.startswith(("good", "probably good"))):
        if _SPIKE.search(affirmed):
            return "bad"
        if _FAULT.search(re.sub(rf"\b(no|without) ({_FAULT.pattern})", "", affirmed)):
            return None
    judged = _TURN.sub("", marked := _UNJUDGED.sub("?", affirmed))
    if _GOOD.search(judged) or (denies_a_fault and judged == marked):
        return "good"
    return "unjudged" if "?" in judged else None
