"""The report: one offline page that prints to A4."""

from geoplan.publish.report.page import write_report

__all__ = ["write_report"]
