"""The lines with which `solve` ends."""

from ppmdp_ete.result import Result


def closing_lines(result: Result) -> list[str]:
    """The number of trees and the notes."""
    return [f"{result.tree_count:,} trees ({result.count_kind})", *result.notes]
