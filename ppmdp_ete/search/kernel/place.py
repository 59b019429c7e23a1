"""One insertion in each of many trees: the step of sampling, of local search and of the test for maximal trees."""

from typing import NamedTuple

from ppmdp_ete.search.kernel.compiler import inlined, kernel
from ppmdp_ete.search.kernel.layout import NONE, Array, Query, Span, Tables, Work
from ppmdp_ete.search.kernel.rows import copy_row, insert, lift, locate, survey
from ppmdp_ete.search.kernel.ways import Listing, list_ways, slot_options


class Moves(NamedTuple):
    """Move `i` fills `slots[i]` in the tree `rows[sources[i]]`, first taking out the vertex that is there, if any.

    The number of its ways, up to `most`, goes to `totals[i]`. Unless `results` is empty, the way at the share
    `picks[i]` of that number makes `results[i]`. With no way, or a slot that is NONE or void, the tree stays as it is.
    """

    rows: Array
    sources: Array
    slots: Array
    picks: Array
    most: int
    totals: Array
    results: Array


@kernel
def place(tables: Tables, query: Query, work: Work, moves: Moves, spare: Array, ways: Array, steps: int) -> None:
    """Make the moves, or get stuck at `steps`. `tables` is written to, and ends in a spare KIN record for each slot."""
    start = 0
    while start < len(moves.sources) and not work.meter[0].stuck:
        row, slot = moves.rows[moves.sources[start]], moves.slots[start]
        stop = start
        while stop < len(moves.sources) and moves.sources[stop] == moves.sources[start] and moves.slots[stop] == slot:
            moves.totals[stop] = 1
            stop += 1
        locate(tables, query, work, row)
        stays = slot == NONE or work.position[slot] >= row[0].end
        if not stays:
            _move(tables, query, work, moves, (start, stop), spare, ways)
        if len(moves.results) and (stays or not moves.totals[start] or work.meter[0].stuck):
            for index in range(start, stop):
                copy_row(row, moves.results[index])
        work.meter[0].stuck |= work.meter[0].steps > steps
        start = stop


@inlined
def _move(tables: Tables, query: Query, work: Work, moves: Moves, alike: Span, spare: Array, ways: Array) -> None:
    """Make a run of moves that differ only in their picks."""
    row, slot = moves.rows[moves.sources[alike[0]]], moves.slots[alike[0]]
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
        locate(tables, query, work, row)
    survey(tables, work, row)
    _pick_ways(tables, query, work, row, options, moves, alike, ways)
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
def _pick_ways(
    tables: Tables, query: Query, work: Work, row: Array, options: Span, moves: Moves, alike: Span, ways: Array
) -> None:
    index, total, first, stop = alike[0], NONE, 0, moves.most
    # The first listing counts all ways. Another is needed only for a pick that lies outside the window.
    while index < alike[1] and not work.meter[0].stuck:
        seen = list_ways(tables, query, work, row, options, Listing(ways, first, stop))
        total = max(total, seen)
        while index < alike[1]:
            moves.totals[index] = total
            if total and len(moves.results):
                pick = int(moves.picks[index] * total)
                if not first <= pick < min(seen, first + len(ways)):
                    first, stop = pick, min(pick + len(ways), total)
                    break
                insert(row, ways[pick - first], moves.results[index])
            index += 1
