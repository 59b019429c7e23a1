"""The report: one HTML file that needs no network and no server."""

from ppmdp_ete.report.page import render_report

__all__ = ["render_report"]
