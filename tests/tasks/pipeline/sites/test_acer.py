import numpy as np
import pandas as pd
import pytest
from scipy import signal

from flows import study_series

STEPS_A_YEAR = 1461
KEYS = {"methods": [{"name": "annual"}], "return_periods": [10], "series": {"skip_checks": "spikes"}}


def weather(years, seed):
    noise = np.random.default_rng(seed).normal(size=years * STEPS_A_YEAR)
    return np.exp(0.5 + 0.35 * signal.lfilter([np.sqrt(1 - 0.85**2)], [1, -0.85], noise))


def test_the_long_term_value_is_that_of_a_long_simulation_despite_gaps(tmp_path, without_plots):
    truth = np.quantile(weather(3000, 1).reshape(3000, -1).max(axis=1), 0.9)
    hs = weather(60, 0)
    series = pd.Series(hs, pd.date_range("1960", periods=hs.size, freq="6h", name="time"), name="hs")
    series[(series.index.year % 2 > 0) | (series.index.month > 6)].round(3).to_csv(tmp_path / "hs.csv")
    study_series([tmp_path / "hs.csv"], tmp_path, KEYS)
    found = pd.read_csv(tmp_path / "acer.csv").iloc[0]
    assert found.return_value == pytest.approx(truth, rel=0.05)
    assert found.lower < truth < found.upper < 1.2 * found.lower
    assert found.order == 9
