import numpy as np
import pytest

from evcore.waves import exceedance_probability, most_probable_maximum
from evcore.waves.laws import LAWS


def test_rayleigh_in_closed_form():
    sea = {"hs": 10, "period": 10.8, "period_kind": "tz", "law": "rayleigh"}
    assert exceedance_probability([-1, 10], **sea) == pytest.approx([1, np.exp(-2)])
    assert exceedance_probability(5, quantity="crest", **sea) == pytest.approx(np.exp(-2))
    assert most_probable_maximum(**sea) == pytest.approx(18.585, abs=1e-3)


def test_forristall_height_by_hand():
    # 6.81 * 6.9078^(1 / 2.126)
    assert most_probable_maximum(10, 10.8, period_kind="tz") == pytest.approx(16.90, abs=0.005)


@pytest.mark.parametrize(
    ("law", "a", "b"),
    [("forristall long-crested", 0.39431, 1.92455), ("forristall short-crested", 0.38581, 1.80526)],
)
def test_forristall_crests_by_hand(law, a, b):
    # Hs 6 m and T01 10 s in 20 m: S = 0.038429, k = 0.051826, U = 0.27924.
    found = exceedance_probability(6, 6, 10, period_kind="tm", quantity="crest", law=law, depth_m=20)
    assert found == pytest.approx(np.exp(-((1 / a) ** b)), rel=1e-3)


@pytest.mark.parametrize("law", LAWS, ids=lambda law: f"{law.quantity} {law.name}")
def test_one_wave_exceeds_the_most_probable_maximum(law):
    options = {"period_kind": "tz", "quantity": law.quantity, "law": law.name, "depth_m": 35}
    hs, tz = np.array([2.0, 9.0]), np.array([6.0, 10.0])
    level = most_probable_maximum(hs, tz, state_hours=1, **options)
    assert exceedance_probability(level, hs, tz, **options) == pytest.approx(tz / 3600)


def test_bad_laws_and_seas_are_refused():
    with pytest.raises(ValueError, match="forristall long-crested"):
        most_probable_maximum(5, 8, period_kind="tz", quantity="crest")
    with pytest.raises(ValueError, match="above 0"):
        most_probable_maximum(5, -8, period_kind="tz")
    with pytest.raises(ValueError, match="depth_m"):
        most_probable_maximum(5, 8, period_kind="tz", depth_m=-30)
