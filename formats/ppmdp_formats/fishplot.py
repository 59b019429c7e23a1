"""The parent vector and fraction matrix that the R package fishplot takes, as one table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ppmdp_ete import Exporter, hookimpl
from ppmdp_formats._tsv import tsv

if TYPE_CHECKING:
    from ppmdp_ete import Result, Solution

# fishplot refuses children that add up to more than their parent. Steps of a power of two add up without error.
STEPS_A_PERCENT = 256


@hookimpl
def ppmdp_exporters() -> Iterator[Exporter]:
    yield Exporter("fishplot", "table: the parents and fractions of one tree, for fishplot", write, max_trees=1)


def write(result: Result, solutions: Iterable[Solution]) -> Iterator[str]:
    yield tsv([["clone", "label", "count_kind", "parent", *result.samples]])
    for solution in solutions:
        row_of = {clone.id: row for row, clone in enumerate(solution.clones)}
        percentages = _nested_percentages(solution)
        yield tsv(
            [clone.id, clone.label, result.count_kind, row_of[clone.parent], *percentages[clone.id]]
            for clone in solution.clones
            if clone.parent is not None
        )


def _nested_percentages(solution: Solution) -> dict[str, list[float]]:
    """Each clone's cells with its descendants', summed in whole numbers and rounded down so that they still nest."""
    cells = {clone.id: [round(share * 10**12) for share in clone.usage] for clone in solution.clones}
    for clone in reversed(solution.clones):
        if clone.parent is not None:
            cells[clone.parent] = [own + below for own, below in zip(cells[clone.parent], cells[clone.id], strict=True)]
    totals = cells[solution.clones[0].id]
    return {
        clone: [
            100 * STEPS_A_PERCENT * count // total / STEPS_A_PERCENT
            for count, total in zip(counts, totals, strict=True)
        ]
        for clone, counts in cells.items()
    }
