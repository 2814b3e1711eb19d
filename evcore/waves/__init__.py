"""The n-year individual wave height and crest, and the short-term laws behind them."""

from evcore.waves.laws import LAWS, Law, Quantity, exceedance_probability, most_probable_maximum
from evcore.waves.limits import breaking_height
from evcore.waves.results import WAYS, IndividualWaves, WaveValue, Way
from evcore.waves.seas import PeriodKind, convert_period, wavenumber
from evcore.waves.study import individual_waves

__all__ = [
    "LAWS",
    "WAYS",
    "IndividualWaves",
    "Law",
    "PeriodKind",
    "Quantity",
    "WaveValue",
    "Way",
    "breaking_height",
    "convert_period",
    "exceedance_probability",
    "individual_waves",
    "most_probable_maximum",
    "wavenumber",
]
