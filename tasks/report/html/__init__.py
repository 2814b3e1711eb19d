"""report.html: one page that opens offline, made from the files in its folder alone."""

from tasks.report.html.comparison import write_comparison_report
from tasks.report.html.page import REPORT
from tasks.report.html.record import write_record_report
from tasks.report.html.run import write_run_report
from tasks.report.html.site import write_site_report

__all__ = [
    "REPORT",
    "write_comparison_report",
    "write_record_report",
    "write_run_report",
    "write_site_report",
]
