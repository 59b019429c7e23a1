"""JSON Lines: one tree a line, best first."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ppmdp_ete import Exporter, hookimpl
from ppmdp_formats._records import count_record, tree_record

if TYPE_CHECKING:
    from ppmdp_ete import Result, Solution


@hookimpl
def ppmdp_exporters() -> Iterator[Exporter]:
    yield Exporter("jsonl", "JSON Lines, one tree a line", write)


def write(result: Result, solutions: Iterable[Solution]) -> Iterator[str]:
    count = count_record(result)
    for solution in solutions:
        yield json.dumps(tree_record(solution) | count, allow_nan=False) + "\n"
