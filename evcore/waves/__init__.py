"""Linear waves, and the short-term laws of a wave's height and crest. See docs/waves.md."""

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
