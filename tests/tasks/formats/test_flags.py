import pytest

from tasks.formats.vocabulary.flags import verdict_of

MEANINGS = {
    "good": "good_data, probably good, PASS, valid, validated, Normale waarde, not bad, no spike, "
    "acceptable, valid measurement, validated by operator, good - failed sensor replaced by backup, "
    "within valid range, spike test passed, probably_good_value, Good - QC has been performed, "
    "ok - no errors, passed without errors",
    "bad": "not good, no good, not valid, not_ok, did not pass, non valide, nicht gut, invalid, no_data, "
    "spike, bad_data_that_are_potentially_correctable, unacceptable, bad and not corrected, "
    "spike not corrected, uncorrected spike, passed range test - failed spike test, ok - but suspect, "
    "suspect_or_of_high_interest, questionable, probably_bad_value, missing_value, Doubtful, Erroneous",
    "unjudged": "not evaluated, no_qc_performed, not yet validated, not corrected, spike corrected, raw, "
    "no data quality control, unknown, quality unknown, uncorrected, value_changed, nominal_value, not_used, "
    "interpolated_value, value_below_detection, no_quality_control, Blank - No quality control",
    None: "4, near_coast, outside valid range, withdrawn, compass error, outside acceptable range, "
    "out of nominal range, sensor error - unknown cause, outside_normal, not within acceptable limits, "
    "valid range exceeded, below pass mark, needs_validation, drift - not corrected, bypassed, undefined, "
    "value_in_excess, value_phenomenon_uncertain, Off Position",
}


@pytest.mark.parametrize("verdict", MEANINGS)
def test_verdicts(verdict):
    meanings = MEANINGS[verdict].split(", ")
    assert {meaning: verdict_of(meaning) for meaning in meanings} == dict.fromkeys(meanings, verdict)
