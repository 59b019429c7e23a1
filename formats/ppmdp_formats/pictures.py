"""The figures as files: `tree-svg`, `usage-png`, `fit-pdf` and so on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from ppmdp_ete import Exporter, hookimpl

if TYPE_CHECKING:
    from ppmdp_ete import Result, Solution
    from ppmdp_ete.figures import Figure

_SUBJECTS = {
    "tree": "A tree with its events and edge support",
    "usage": "A heat map of clones by samples",
    "composition": "The clonal composition of each sample",
    "fit": "Observed against fitted VAFs",
}


def _draw(subject: str, result: Result, solutions: Iterable[Solution]) -> Figure:
    from ppmdp_ete import figures

    chosen = next(iter(solutions), None)
    # With no tree at all, the figure itself says why it cannot be drawn.
    figure: Figure = getattr(figures, f"{subject}_figure")(result, rank=(chosen and chosen.rank) or 1)
    return figure


def _write_svg(subject: str, result: Result, solutions: Iterable[Solution]) -> Iterator[str]:
    yield _draw(subject, result, solutions).to_svg() + "\n"


def _write_binary(subject: str, file_format: str, result: Result, solutions: Iterable[Solution]) -> Iterator[bytes]:
    yield _draw(subject, result, solutions).to_bytes(file_format)


@hookimpl
def ppmdp_exporters() -> Iterator[Exporter]:
    for subject, shows in _SUBJECTS.items():
        yield Exporter(f"{subject}-svg", f"{shows}, as SVG", partial(_write_svg, subject), max_trees=1)
        for file_format in ("png", "pdf"):
            write = partial(_write_binary, subject, file_format)
            description = f"{shows}, as {file_format.upper()}"
            yield Exporter(f"{subject}-{file_format}", description, write, binary=True, max_trees=1)
