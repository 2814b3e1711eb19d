"""report.html: one page that opens offline, made from the files in its folder alone."""

from tasks.report.comparison import write_comparison_report
from tasks.report.record import write_record_report
from tasks.report.run import write_run_report
from tasks.report.site import write_site_report

__all__ = [
    "write_comparison_report",
    "write_record_report",
    "write_run_report",
    "write_site_report",
]
