"""The accuracy study's own truths."""

import numpy as np
import pytest

from benchmarks.accuracy import main
from benchmarks.accuracy_real import storm_loss
from benchmarks.climates import Climate
from benchmarks.daily_climates import DailyClimate
from benchmarks.regions import Patch
from benchmarks.seas import SEAS
from benchmarks.unseen_seas import UNSEEN_SEAS


@pytest.mark.parametrize("climate", [DailyClimate("heavy", peaks=2), DailyClimate(cyclones_per_year=0.2)])
def test_a_daily_climate_exceeds_its_ten_year_value_in_one_year_of_ten(climate):
    maxima = climate.draw(5000, 1, 0)[0].max(axis=0)
    assert np.mean(maxima > climate.return_value(10)) == pytest.approx(0.1, abs=0.013)


@pytest.mark.parametrize("kind", ["annual", "monthly", "storms"])
def test_a_patch_keeps_each_cells_climate(kind):
    patch = Patch(Climate(kind), 0.9, (0.2, -0.1))
    exceeded = (patch.draw(100, 50, 0).values[::2] > patch.return_value(10)).any(axis=2)
    assert exceeded.mean() == pytest.approx(0.1, abs=0.013)


@pytest.mark.parametrize("sea", [SEAS["rare cyclones"], SEAS["mild shoal"], UNSEEN_SEAS["swell coast"]])
def test_a_sea_exceeds_its_ten_year_value_in_one_year_of_ten(sea):
    maxima = sea.draw(100, 30, 0)[0].reshape(30, -1, 100).max(axis=1)
    assert np.mean(maxima > sea.return_value(10)) == pytest.approx(0.1, abs=0.017)


def test_the_storm_loss_by_hand():
    loss = storm_loss(np.array([5.0, 1.0, 4.0]), 10, np.array([3.0, 4.5]), np.array([0.1, 0.05]))
    assert loss == pytest.approx((3 + 3 / 1 + 4.5 + 0.5 / 0.5) / 2)


def test_the_command_prints_the_part_asked_for(capsys):
    main(["--part", "sharing", "--trials", "2", "--workers", "1"])
    assert capsys.readouterr().out.count("### ") == 1
