"""Newick with events as names, one tree a line."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING
from urllib.parse import quote

from ppmdp_ete import Exporter, hookimpl
from ppmdp_ete.trees import annotated_nodes, encode_annotations
from ppmdp_formats._newick_text import NHX_LAYOUT, newick_text, nhx_comment
from ppmdp_formats._records import count_record

if TYPE_CHECKING:
    from ppmdp_ete import Result, Solution


@hookimpl
def ppmdp_exporters() -> Iterator[Exporter]:
    yield Exporter("newick", "Newick with percent-encoded event names, which any parser reads", write)
    yield Exporter("newick-quoted", "Newick with quoted event names, for tree viewers", partial(write, spell=_quoted))
    yield Exporter("newick-leaves", "Newick with a leaf for each clone that is used", partial(write, leaves=True))


def _encoded(labels: Sequence[str]) -> list[str]:
    spellings = Counter(label.casefold() for label in labels)
    return [_encoded_label(label, has_twin=spellings[label.casefold()] > 1) for label in labels]


def _encoded_label(label: str, *, has_twin: bool) -> str:
    # Parsers turn `_` into a space, take numbers for support values, and merge names that differ only in case.
    risky = "_|[A-Z]" if has_twin else "_"
    if _is_number(label):
        risky += "|^."
    pieces = re.split(f"({risky})", label)
    return "".join(
        f"%{ord(piece):02X}" if i % 2 and piece.isascii() else quote(piece, safe="|>") for i, piece in enumerate(pieces)
    )


def _is_number(label: str) -> bool:
    try:
        float(label)
    except ValueError:
        return False
    return True


def _quoted(labels: Sequence[str]) -> list[str]:
    return ["'" + re.sub(r"[\r\n]", " ", label).replace("'", "''") + "'" for label in labels]


def write(
    result: Result,
    solutions: Iterable[Solution],
    *,
    spell: Callable[[Sequence[str]], list[str]] = _encoded,
    leaves: bool = False,
) -> Iterator[str]:
    for solution in solutions:
        nodes = annotated_nodes(solution, leaf_labelled=leaves)
        scores = {"rank": solution.rank, "log_likelihood": solution.log_likelihood} | count_record(result)
        # The root's is the one place for a comment that ETE accepts.
        comments = [nhx_comment(encode_annotations(scores))] + [""] * (len(nodes) - 1)
        yield newick_text(nodes, spell([node.name for node in nodes]), comments, NHX_LAYOUT) + "\n"
