"""Keeps users' text as text in formats that would otherwise read it as syntax."""

import re

# Apostrophes already in front count too, so that the guard can be taken off again without doubt.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f]")


def dot_string(text: str) -> str:
    """Text as a quoted Graphviz label that shows just that text. A newline starts a new line."""
    escaped = _CONTROL.sub(" ", text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    return '"' + escaped.replace("\n", "\\n") + '"'


def spreadsheet_cell(text: str) -> str:
    """Text with an apostrophe in front if a spreadsheet would otherwise run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def cell_text(cell: str) -> str:
    """The text that `spreadsheet_cell` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
