"""The extremes of load and response records within one sea state. See docs/records.md."""

from evcore.short_term.analysis import Analysis, RecordOptions, analyse_records
from evcore.short_term.fits import PeakFit, fit_peaks
from evcore.short_term.maximum import Maximum
from evcore.short_term.records import Records, find_peaks, last_change_of_slope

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
