"""The report: one HTML file that needs no network and no server."""

from html import escape

from ppmdp_ete.figures.text import closing_lines
from ppmdp_ete.result import Result


def render_report(result: Result) -> str:
    """The text of `report.html`."""
    text = escape("\n".join(closing_lines(result)))
    return f'<!doctype html><meta charset="utf-8"><title>ppmdp report</title><pre>{text}</pre>'
