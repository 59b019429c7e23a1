"""Depth-first search on an explicit stack. A call stops when its steps are spent, and another can take over."""

from typing import NamedTuple

from ppmdp_ete.search.kernel.compiler import inlined, kernel
from ppmdp_ete.search.kernel.harvest import (
    BEST,
    COUNT,
    FIND,
    LIST,
    Harvest,
    claim_row,
    count_last_level,
    extended_path,
    least_key,
    take_tree,
)
from ppmdp_ete.search.kernel.lanes import blocks
from ppmdp_ete.search.kernel.layout import ENDLESS, NONE, WAY_PARENT, WINDOW, Array, Query, Record, Tables, Work
from ppmdp_ete.search.kernel.pairs import MAX_PAIRED_WAYS, Pairing, count_pairs
from ppmdp_ete.search.kernel.rows import insert, locate, survey
from ppmdp_ete.search.kernel.ways import Listing, list_ways, slot_options

UNCHOSEN_LEVELS = 4


class Stack(NamedTuple):
    """By depth: the frames, their trees and their windows of ways."""

    frames: Array
    rows: Array
    ways: Array
    pairing: Pairing


@kernel
def explore(tables: Tables, query: Query, work: Work, stack: Stack, harvest: Harvest, steps: int) -> bool:
    """Go on from the deepest frame that has ways left. Return whether the stack is done."""
    meter = work.meter[0]
    depth = len(query.slots)
    while depth >= 0:
        frame = stack.frames[depth]
        if frame.cursor >= frame.stop:
            depth -= 1
        elif meter.steps >= steps or meter.found >= harvest.quota or meter.stuck:
            return False
        elif frame.cursor < frame.listed and harvest.goal == LIST and depth + 1 == len(query.slots):
            _take_next_way(tables, work, stack, harvest, depth)
        elif frame.cursor < frame.listed:
            _descend(stack, depth, len(query.slots) - depth)
            depth += 1
        else:
            _expand(tables, query, work, stack, harvest, depth)
    return not meter.stuck


@inlined
def _take_next_way(tables: Tables, work: Work, stack: Stack, harvest: Harvest, depth: int) -> None:
    """A complete tree that is only listed needs no survey."""
    frame, row = stack.frames[depth], harvest.rows[claim_row(work, harvest, 0)]
    insert(stack.rows[depth], stack.ways[depth, frame.cursor - frame.first], row)
    frame.cursor += 1
    work.meter[0].steps += row[0].end * blocks(tables.low)


@inlined
def _descend(stack: Stack, depth: int, unfilled: int) -> None:
    frame, child = stack.frames[depth], stack.frames[depth + 1]
    insert(stack.rows[depth], stack.ways[depth, frame.cursor - frame.first], stack.rows[depth + 1])
    child.path = extended_path(frame.path, frame.cursor)
    # Near the leaves, choosing a slot costs more than it saves, so a tree follows the choice of its elder sibling.
    if unfilled > UNCHOSEN_LEVELS or frame.cursor == frame.first:
        child.slot = NONE
    child.cursor = child.listed = 0
    child.stop = ENDLESS
    frame.cursor += 1


@inlined
def _expand(tables: Tables, query: Query, work: Work, stack: Stack, harvest: Harvest, depth: int) -> None:
    """Deal with a tree that has no ways in its window: harvest it, prune it, or list its next ways."""
    frame, row = stack.frames[depth], stack.rows[depth]
    unfilled = len(query.slots) - depth
    locate(tables, query, work, row)
    survey(tables, work, row)
    if unfilled == 0:
        take_tree(query, work, harvest, row, frame.path)
        frame.stop = 0
    elif (harvest.goal == BEST and least_key(query, work, harvest, row) >= harvest.threshold) or (
        unfilled == 2 and frame.cursor == 0 and _count_last_two(tables, query, work, stack, harvest, depth)
    ):
        frame.stop = 0
    else:
        if frame.slot == NONE:
            frame.slot = _choose_slot(tables, query, work, stack, depth)
        _fill_window(tables, query, work, row, frame, stack.ways[depth])
        if harvest.goal == FIND and frame.stop == 0:
            _blame(tables, query, frame.slot)
        elif harvest.goal == COUNT and unfilled == 1 and frame.first == 0 and frame.stop <= frame.listed:
            count_last_level(query, work, harvest, row, stack.ways[depth, : frame.stop], frame.path)
            frame.stop = 0


@inlined
def _count_last_two(tables: Tables, query: Query, work: Work, stack: Stack, harvest: Harvest, depth: int) -> bool:
    """Count by pairs of ways, if the two slots are of different characters and nothing else stands in the way."""
    row, ways = stack.rows[depth], stack.pairing.ways
    is_founded = query.founder == NONE or (row[0].end > 1 and work.label[1] == query.founder)
    if harvest.goal != COUNT or not is_founded or stack.frames[depth].stop != ENDLESS:
        return False
    split = stop = 0
    for slot in query.slots:
        if work.position[slot] == NONE:
            if not tables.slots[slot].is_last:
                return False
            listing = Listing(ways[stop:], 0, MAX_PAIRED_WAYS - stop)
            split = stop
            stop += list_ways(tables, query, work, row, slot_options(tables, work, row, slot), listing)
            if stop == split < MAX_PAIRED_WAYS:
                return True
    # A pair gives up to three trees, and those that are sampled must fit in what the harvest has beyond its quota.
    if stop == MAX_PAIRED_WAYS or 3 * split * (stop - split) * (harvest.threshold / ENDLESS) > WINDOW / 4:
        return False
    for way in range(stop):
        if ways[way, WAY_PARENT] == NONE:
            return False
    count_pairs(tables, query, work, stack.pairing, harvest, row, (split, stop), stack.frames[depth].path)
    return True


@inlined
def _choose_slot(tables: Tables, query: Query, work: Work, stack: Stack, depth: int) -> int:
    """The open slot with the fewest ways for its urgency. One with none ends the branch at once."""
    row, unfilled = stack.rows[depth], len(query.slots) - depth
    best, least = NONE, float(ENDLESS)
    for slot in query.slots:
        if work.position[slot] != NONE or work.position[tables.slots[slot].gate] == NONE:
            continue
        # Of the last three a gate goes first, which leaves two that can be counted as a pair.
        if unfilled == 1 or (unfilled == 3 and not tables.slots[slot].is_last):
            return int(slot)
        enough = int(min(least * query.urgency[slot] + 1, WINDOW))
        unwritten = Listing(stack.ways[depth], ENDLESS, enough)
        ways = list_ways(tables, query, work, row, slot_options(tables, work, row, slot), unwritten)
        if ways == 0 or (ways == 1 and best == NONE):
            return int(slot)
        if ways / query.urgency[slot] < least:
            best, least = slot, ways / query.urgency[slot]
    return best


@inlined
def _fill_window(tables: Tables, query: Query, work: Work, row: Array, frame: Record, ways: Array) -> None:
    listing = Listing(ways, frame.cursor, min(frame.stop, frame.cursor + WINDOW))
    frame.first = frame.cursor
    frame.listed = list_ways(tables, query, work, row, slot_options(tables, work, row, frame.slot), listing)
    if frame.listed < listing.stop:
        frame.stop = frame.listed


@inlined
def _blame(tables: Tables, query: Query, slot: int) -> None:
    """Make a slot that had no way more urgent, with the gates that lead to it, so that it fails sooner next time."""
    while slot > 0:
        query.urgency[slot] += 1
        slot = tables.slots[slot].gate
