import pytest

from evcore.standard.flags import verdict_of

MEANINGS = {
    "good": "good_data, probably good, PASS, valid, Normale waarde, not bad, no spike, acceptable, "
    "valid measurement, good - failed sensor replaced by backup, probably_good_value, "
    "Good - QC has been performed, ok - no errors",
    "bad": "not good, no good, not valid, not_ok, non valide, nicht gut, invalid, no_data, spike, "
    "bad_data_that_are_potentially_correctable, unacceptable, spike - not corrected, undefined, "
    "suspect_or_of_high_interest, questionable, probably_bad_value, missing_value, Doubtful, Erroneous",
    "unjudged": "not evaluated, no_qc_performed, not yet validated, not corrected, raw, validated, "
    "no data quality control, unknown, quality unknown, uncorrected, value_changed, nominal_value, not_used, "
    "interpolated_value, value_below_detection, no_quality_control, no QC",
    None: "4, near_coast, outside valid range, withdrawn, compass error, no tests failed, did not pass, "
    "passed range test - failed spike test, ok - but suspect, sensor error - unknown cause, outside_normal, "
    "below pass mark, needs_validation, drift - not corrected, bypassed, Off Position, no",
}


@pytest.mark.parametrize("verdict", MEANINGS)
def test_verdicts(verdict):
    meanings = MEANINGS[verdict].split(", ")
    assert {meaning: verdict_of(meaning) for meaning in meanings} == dict.fromkeys(meanings, verdict)
