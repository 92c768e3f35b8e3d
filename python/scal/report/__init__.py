"""The report: one self-contained HTML file on a job, for someone who was not there."""

from scal.report.document import SUFFIXES, report_html, write_report

__all__ = ["SUFFIXES", "report_html", "write_report"]
