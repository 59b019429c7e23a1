"""Lists the ways to fill a slot in a surveyed tree, always in the same order."""

from typing import NamedTuple

from ppmdp_ete.search.kernel.compiler import inlined
from ppmdp_ete.search.kernel.lanes import blocks, exceeds, filled, load, plus, store
from ppmdp_ete.search.kernel.layout import (
    ENDLESS,
    MAX_LISTING_STEPS,
    NONE,
    WAY_ADOPTED,
    WAY_OPTION,
    WAY_PARENT,
    Array,
    Query,
    Record,
    Span,
    Tables,
    Work,
)

MUST_ADOPT, MUST_LEAVE, IS_KIN = 1, 2, 4


class Listing(NamedTuple):
    """Ways are numbered from 0 until `stop`. Those from `first` on are written to `ways`, while they fit."""

    ways: Array
    first: int
    stop: int


@inlined
def slot_options(tables: Tables, work: Work, row: Array, slot: int) -> Span:
    """The range of options that an open slot has in this tree."""
    branch = tables.slots[slot].branch + row[work.position[tables.slots[slot].gate]].option
    return tables.branches[branch], tables.branches[branch + 1]


@inlined
def list_ways(tables: Tables, query: Query, work: Work, row: Array, options: Span, listing: Listing) -> int:
    """Return the number of ways of a range of options, or `listing.stop` if that is less."""
    work.meter[0].deadline = work.meter[0].steps + MAX_LISTING_STEPS
    seen = 0
    for option in range(options[0], options[1]):
        if seen >= listing.stop:
            break
        if not query.allowed[option]:
            continue
        if tables.options[option].event == NONE:
            seen = _note_way(work, listing, seen, option, NONE)
        else:
            seen = _list_parents(tables, query, work, row, option, listing, seen)
    return seen


@inlined
def _list_parents(
    tables: Tables, query: Query, work: Work, row: Array, option: int, listing: Listing, seen: int
) -> int:
    rule = tables.options[option]
    top = work.position[rule.above]
    founds = query.label[option] == query.founder
    if top == 0 and not founds and row[0].end > 1 and work.label[1] == query.founder:
        top = 1
    first, last = _mark_kin(tables, work, row, rule, top)
    if founds and row[0].end > 1:
        first, last = _mark_everything(work, row)
    if first > last:
        seen = _list_in_subtree(tables, work, row, option, top, listing, seen)
    else:
        seen = _list_on_path(tables, work, row, option, (top, first, last), listing, seen)
    if founds or rule.kin_start < rule.kin_stop:
        work.duty[: row[0].end] = 0
    return seen


@inlined
def _mark_kin(tables: Tables, work: Work, row: Array, rule: Record, top: int) -> Span:
    """Set the duty of the kin and their ancestors. Return the first and the last position that must be adopted."""
    first, last = ENDLESS, 0
    for index in range(rule.kin_start, rule.kin_stop):
        vertex, duty = int(work.position[tables.kin[index].slot]), MUST_LEAVE
        if tables.kin[index].is_below:
            first, last, duty = min(first, vertex), max(last, vertex), MUST_ADOPT
        work.duty[vertex] |= IS_KIN
        while vertex > top:
            work.duty[vertex] |= duty
            vertex = row[vertex].parent
    return first, last


@inlined
def _mark_everything(work: Work, row: Array) -> Span:
    """A founder adopts all the children of the root."""
    for vertex in range(1, row[0].end):
        work.duty[vertex] |= MUST_ADOPT
    return 1, row[0].end - 1


@inlined
def _list_in_subtree(tables: Tables, work: Work, row: Array, option: int, top: int, listing: Listing, seen: int) -> int:
    """With nothing that it must adopt, the new vertex can go anywhere below `top` but below its kin."""
    parent, end, visits = top, row[top].end, 0
    while parent < end and seen < listing.stop:
        visits += 1
        if work.duty[parent] & IS_KIN or not _may_hold(tables, work, parent, option):
            # What fails here fails further down too.
            parent = row[parent].end
            continue
        if _is_within(work.smallest, parent, tables.high, option):
            seen = _list_adoptions(tables, work, row, option, parent, listing, seen)
        else:
            # Every child is too large to adopt. A way that is written but not counted is written over.
            _note_way(work, listing, seen, option, parent)
            seen += _is_within(tables.low, option, work.room, parent)
        parent += 1
    work.meter[0].steps += visits * blocks(tables.low)
    return seen


@inlined
def _list_on_path(
    tables: Tables, work: Work, row: Array, option: int, path: tuple[int, int, int], listing: Listing, seen: int
) -> int:
    """To adopt all from `first` to `last`, the new vertex goes below one of their common ancestors up to `top`."""
    top, parent, last = path
    while parent > top and seen < listing.stop:
        work.meter[0].steps += blocks(tables.low)
        parent = row[parent].parent
        if row[parent].end > last and _may_hold(tables, work, parent, option):
            seen = _list_adoptions(tables, work, row, option, parent, listing, seen)
    return seen


@inlined
def _is_within(left: Array, left_row: int, right: Array, right_row: int) -> bool:
    within = True
    for block in range(blocks(left)):
        within &= not exceeds(load(left, left_row, block), load(right, right_row, block))
    return within


@inlined
def _may_hold(tables: Tables, work: Work, parent: int, option: int) -> bool:
    for block in range(blocks(tables.low)):
        ceiling = plus(load(work.total, parent, block), load(work.room, parent, block))
        if exceeds(load(tables.low, option, block), ceiling):
            return False
    return True


@inlined
def _list_adoptions(
    tables: Tables, work: Work, row: Array, option: int, parent: int, listing: Listing, seen: int
) -> int:
    free = _sort_children(tables, work, row, option, parent)
    if free != NONE:
        seen = _list_subsets(tables, work, option, parent, free, listing, seen)
    work.adopted[0] = 0
    for word in range(1, len(work.adopted)):
        work.adopted[word] = 0
    return seen


@inlined
def _sort_children(tables: Tables, work: Work, row: Array, option: int, parent: int) -> int:
    """Adopt the children that must be, and list those that may. Return their number, or NONE if there is no way."""
    for block in range(blocks(tables.low)):
        store(work.sums, 0, block, filled(0))
    free, child, end = 0, parent + 1, row[parent].end
    while child < end:
        duty = work.duty[child]
        work.free[free] = child
        free += (duty == 0) & _is_within(work.frequency, child, tables.high, option)
        if duty & MUST_ADOPT:
            if duty & MUST_LEAVE or not _add_child(tables, work, option, child, 0, 0):
                return NONE
            _toggle(work, child)
        child = row[child].end
    return free


@inlined
def _add_child(tables: Tables, work: Work, option: int, child: int, source: int, target: int) -> bool:
    """Add a child's frequency to one of the sums, and say whether that stays within the option's upper bound."""
    for block in range(blocks(tables.low)):
        total = plus(load(work.sums, source, block), load(work.frequency, child, block))
        if exceeds(total, load(tables.high, option, block)):
            return False
        store(work.sums, target, block, total)
    return True


@inlined
def _toggle(work: Work, child: int) -> None:
    work.adopted[child >> 6] ^= 1 << (child & 63)


@inlined
def _suffices(tables: Tables, work: Work, option: int, parent: int, taken: int, rest: int) -> bool:
    """Whether the adopted children, the last `rest` free ones and the parent's room together reach the lower bound."""
    for block in range(blocks(tables.low)):
        adopted = plus(load(work.sums, taken, block), load(work.rest, rest, block))
        if exceeds(load(tables.low, option, block), plus(adopted, load(work.room, parent, block))):
            return False
    return True


@inlined
def _sum_rests(work: Work, free: int) -> None:
    for block in range(blocks(work.rest)):
        rest = filled(0)
        for index in range(free - 1, -1, -1):
            rest = plus(rest, load(work.frequency, work.free[index], block))
            store(work.rest, free - index, block, rest)


@inlined
def _list_subsets(tables: Tables, work: Work, option: int, parent: int, free: int, listing: Listing, seen: int) -> int:
    """Backtrack over the free children, for the subsets that are neither too large nor too small."""
    any_will_do = _suffices(tables, work, option, parent, 0, 0)
    if any_will_do:
        seen = _note_way(work, listing, seen, option, parent)
    else:
        _sum_rests(work, free)
    meter = work.meter[0]
    taken = index = 0
    while seen < listing.stop:
        if index < free and (any_will_do or _suffices(tables, work, option, parent, taken, free - index)):
            meter.steps += blocks(tables.low)
            if _add_child(tables, work, option, work.free[index], taken, taken + 1):
                work.taken[taken] = index
                taken += 1
                _toggle(work, work.free[index])
                if any_will_do or _suffices(tables, work, option, parent, taken, 0):
                    seen = _note_way(work, listing, seen, option, parent)
        elif taken == 0:
            break
        elif meter.steps > meter.deadline:
            meter.stuck = True
            break
        else:
            taken -= 1
            index = work.taken[taken]
            _toggle(work, work.free[index])
        index += 1
    return seen


@inlined
def _note_way(work: Work, listing: Listing, seen: int, option: int, parent: int) -> int:
    index = seen - listing.first
    if 0 <= index < len(listing.ways):
        listing.ways[index, WAY_OPTION] = option
        listing.ways[index, WAY_PARENT] = parent
        listing.ways[index, WAY_ADOPTED] = work.adopted[0]
        for word in range(1, len(work.adopted)):
            listing.ways[index, WAY_ADOPTED + word] = work.adopted[word]
    return seen + 1
