import pytest

from tasks.formats.vocabulary.flags import verdict_of

MEANINGS = {
    "good": "good_data, probably good, PASS, valid, validated, Normale waarde, not bad, no spike, acceptable",
    "bad": "not good, no good, not valid, not_ok, did not pass, non valide, nicht gut, invalid, no_data, "
    "spike, bad_data_that_are_potentially_correctable, unacceptable, bad and not corrected",
    "unjudged": "not evaluated, no_qc_performed, not yet validated, not corrected, spike corrected, raw",
    None: "4, near_coast, outside valid range, withdrawn",
}


@pytest.mark.parametrize("verdict", MEANINGS)
def test_verdicts(verdict):
    meanings = MEANINGS[verdict].split(", ")
    assert {meaning: verdict_of(meaning) for meaning in meanings} == dict.fromkeys(meanings, verdict)
