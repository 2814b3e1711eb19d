"""The n-year individual wave height and crest, and the short-term laws behind them."""

from evcore.waves.laws import exceedance_probability, most_probable_maximum
from evcore.waves.limits import breaking_height
from evcore.waves.seas import convert_period, wavenumber

__all__ = [
    "breaking_height",
    "convert_period",
    "exceedance_probability",
    "most_probable_maximum",
    "wavenumber",
]
