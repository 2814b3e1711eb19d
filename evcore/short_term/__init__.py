"""The extremes of load and response records within one sea state. See docs/records.md.

It may import waves and the layers under that.
"""

from evcore.short_term.analysis import Analysis, RecordOptions, analyse_records
from evcore.short_term.fits import PeakFit, fit_peaks
from evcore.short_term.maximum import Maximum
from evcore.short_term.peaks import find_peaks, last_change_of_slope
from evcore.short_term.records import Records

__all__ = [
    "Analysis",
    "Maximum",
    "PeakFit",
    "RecordOptions",
    "Records",
    "analyse_records",
    "find_peaks",
    "fit_peaks",
    "last_change_of_slope",
]
