"""One insertion in each of many trees: the step of sampling, of local search and of the test for maximal trees."""

from typing import NamedTuple

from ppmdp_ete.jit import inlined, kernel
from ppmdp_ete.search.kernel.layout import ENDLESS, NONE, Array, Query, Tables, Work
from ppmdp_ete.search.kernel.rows import copy_from, insert, lift, locate, survey
from ppmdp_ete.search.kernel.ways import Listing, list_ways, slot_options


class Moves(NamedTuple):
    """Move `i` fills `slots[i]` in the tree `rows[sources[i]]`, first taking out the vertex that is there, if any.

    The number of its ways goes to `totals[i]`. Unless `results` is empty, the way at the share `picks[i]` of that
    number makes `results[i]`. A move with no way, or whose slot is NONE or void, leaves the tree as it is.
    """

    rows: Array
    sources: Array
    slots: Array
    picks: Array
    totals: Array
    results: Array


@kernel
def place(tables: Tables, query: Query, work: Work, moves: Moves, spare: Array, ways: Array) -> None:
    """Make the moves. `tables` must be the caller's own copy, with a spare record of kin for each slot at its end."""
    for index in range(len(moves.sources)):
        row, slot = moves.rows[moves.sources[index]], moves.slots[index]
        if len(moves.results):
            copy_from(row, 0, 0, moves.results[index])
        moves.totals[index] = 1
        if slot != NONE and not work.meter[0].stuck:
            locate(tables, query, work, row)
            if work.position[slot] < row[0].end:
                _move(tables, query, work, moves, index, spare, ways)


@inlined
def _move(tables: Tables, query: Query, work: Work, moves: Moves, index: int, spare: Array, ways: Array) -> None:
    row, slot = moves.rows[moves.sources[index]], moves.slots[index]
    position = work.position[slot]
    options = slot_options(tables, work, row, slot)
    held = row[position].option if position != NONE and not tables.slots[slot].is_last else 0
    rule = tables.options[held]
    above, kin_start, kin_stop = rule.above, rule.kin_start, rule.kin_stop
    if held:
        _hold_relations(tables, work, row, position)
        options = (held, held + 1)
    if position != NONE:
        lift(row, position, spare)
        row = spare
    survey(tables, query, work, row)
    _pick_way(tables, query, work, row, options, moves, index, ways)
    rule.above, rule.kin_start, rule.kin_stop = above, kin_start, kin_stop


@inlined
def _hold_relations(tables: Tables, work: Work, row: Array, position: int) -> None:
    """Later slots depend on this vertex, so rewrite its option to keep its present relation to all its family."""
    rule = tables.options[row[position].option]
    rule.above = 0
    rule.kin_start = rule.kin_stop = len(tables.kin) - len(tables.slots)
    for vertex in range(1, row[0].end):
        slot = tables.options[row[vertex].option].slot
        if vertex == position or tables.slots[slot].family != tables.slots[rule.slot].family:
            continue
        if vertex < position < row[vertex].end:
            rule.above = slot
        else:
            tables.kin[rule.kin_stop].slot = slot
            tables.kin[rule.kin_stop].is_below = position < vertex < row[position].end
            rule.kin_stop += 1


@inlined
def _pick_way(
    tables: Tables,
    query: Query,
    work: Work,
    row: Array,
    options: tuple[int, int],
    moves: Moves,
    index: int,
    ways: Array,
) -> None:
    first, stop, pick = 0, ENDLESS, 0
    # A second listing is needed only when the way picked lies past the first window.
    while True:
        seen = list_ways(tables, query, work, row, options, Listing(ways, first, stop))
        if stop == ENDLESS:
            moves.totals[index] = seen
            pick = int(moves.picks[index] * seen)
        if seen <= pick or len(moves.results) == 0:
            return
        if pick < first + len(ways):
            insert(row, ways[pick - first], moves.results[index])
            return
        first, stop = pick, pick + 1
