"""Whether the rows of a ready sample are years."""

import numpy as np
import pandas as pd
import pytest

from evcore.core.return_periods import ReturnSpec
from evcore.extremes.model import Model
from tasks.configuration.observations import ReaderSettings
from tasks.sample.reading import SampleSettings, read_sample

RNG = np.random.default_rng(0)
MONTHLY = pd.date_range("1995", periods=120, freq="MS") + pd.to_timedelta(RNG.integers(0, 28, 120), "D")
WINTERS = pd.date_range("1980", periods=40, freq="YS-OCT") + pd.to_timedelta(RNG.integers(0, 180, 40), "D")
FORMS = {
    "iso": lambda t: {"date": t},
    "newest first": lambda t: {"date": t.to_period("M").to_timestamp()[::-1]},
    "parts": lambda t: {"year": t.year, "month": t.month},
    "short years": lambda t: {"yy": t.year % 100, "mm": t.month},
    "seasons": lambda t: {"season": t.year},
    "day first": lambda t: {"when": t.strftime("%d/%m/%Y %H:%M")},
    "short dates": lambda t: {"date": t.strftime("%d.%m.%y")},
    "months": lambda t: {"month": t.strftime("%b %Y")},
    "packed": lambda t: {"date": t.strftime("%Y%m%d")},
    "serial": lambda t: {"date": (t - pd.Timestamp("1899-12-30")).days},
}


@pytest.fixture
def codes(tmp_path):
    def read(columns, rows):
        pd.DataFrame(columns | {"hs": RNG.gumbel(7, 1, rows).round(2)}).to_csv(
            tmp_path / "a.csv", index=False
        )
        settings = SampleSettings(model=Model(), spec=ReturnSpec(return_periods=(50,)), columns=("hs",))
        return [each.code for each in read_sample(tmp_path / "a.csv", settings, ReaderSettings()).findings]

    return read


@pytest.mark.parametrize("form", FORMS)
def test_more_rows_than_their_dates_have_years(codes, form):
    assert codes(FORMS[form](MONTHLY), 120) == ["rows_taken_as_years"]
    assert codes(FORMS[form](WINTERS), 40) == []


def test_other_dates_say_nothing(codes):
    remarks = ["as in 1953", "as in 1962", *[""] * 38]
    assert codes({"exported": "2024-05-01", "remark": remarks, "rank": range(40)}, 40) == []
