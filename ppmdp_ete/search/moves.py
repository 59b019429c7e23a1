"""Insertions and reinsertions in many partial trees at once."""

from collections.abc import Iterator, Sequence

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.search.kernel.layout import (
    ENDLESS,
    KIN,
    MAX_LISTING_STEPS,
    WINDOW,
    Array,
    Query,
    Tables,
    new_work,
    root_rows,
    way_array,
)
from ppmdp_ete.search.kernel.place import Moves, place

BATCH = 4096
STUCK = "a vertex with too many children to choose from"


class Stuck(Exception):
    """A vertex has too many children for the ways of adopting them to be listed."""


class Mover:
    """Makes moves on rows of one width, and counts its steps. Each thread needs its own."""

    def __init__(self, tables: Tables, query: Query, width: int, most_ways: int = ENDLESS) -> None:
        kin = np.concatenate([tables.kin, np.zeros(len(tables.slots), KIN)])
        self._tables = tables._replace(options=tables.options.copy(), kin=kin)
        self._query = query
        self._most_ways = most_ways
        self._work = new_work(tables, width)
        self._spare = root_rows(1, width)[0]
        self._ways = way_array(width, WINDOW)

    @property
    def steps(self) -> int:
        return int(self._work.meter["steps"][0])

    def count(self, rows: Array, slots: Ints | int, sources: Ints | None = None) -> Ints:
        """For each row, or each that `sources` names, the number of ways to fill its slot."""
        sources = np.arange(len(rows)) if sources is None else sources
        return self._place(rows, sources, slots, np.zeros(len(sources)), rows[:0])

    def move(self, rows: Array, slots: Ints | int, sources: Ints, picks: Floats) -> Array:
        """The rows that `sources` names, each with its slot filled in the way at the share `picks` of all ways."""
        results = np.zeros((len(sources), rows.shape[1]), rows.dtype)
        self._place(rows, sources, slots, picks, results)
        return results

    def completions(self, rows: Array, slots: Sequence[int], origins: Ints) -> Iterator[tuple[Array, Ints]]:
        """In batches, every way to fill all these slots in turn, with the entry of `origins` that it grew from."""
        if not slots:
            yield rows, origins
            return
        totals = self.count(rows, slots[0])
        for start in range(0, int(totals.sum()), BATCH):
            sources, picks = nth_ways(totals, np.arange(start, min(start + BATCH, totals.sum())))
            yield from self.completions(self.move(rows, slots[0], sources, picks), slots[1:], origins[sources])

    def _place(self, rows: Array, sources: Ints, slots: Ints | int, picks: Floats, results: Array) -> Ints:
        totals = np.zeros(len(sources), np.int64)
        slots = np.full(len(sources), slots, np.int64)
        moves = Moves(rows, sources.astype(np.int64), slots, picks, self._most_ways, totals, results)
        # Far more than trees of this size need unless they are stars, and still an end within seconds.
        steps = self.steps + MAX_LISTING_STEPS + len(sources) * rows.shape[1] * self._tables.low[0].size
        place(self._tables, self._query, self._work, moves, self._spare, self._ways, steps)
        if self._work.meter["stuck"][0]:
            raise Stuck
        return totals


def nth_ways(totals: Ints, numbers: Ints) -> tuple[Ints, Floats]:
    """With the ways of all rows numbered in one run: the row that each number falls in, and its pick there."""
    ends = np.cumsum(totals)
    sources = np.searchsorted(ends, numbers, side="right")
    return sources, (numbers - ends[sources] + 0.5) / totals[sources] + 1
