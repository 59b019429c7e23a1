"""Lists the ways to fill a slot in a surveyed tree, always in the same order."""

from typing import NamedTuple

from ppmdp_ete.search.kernel.compiler import inlined
from ppmdp_ete.search.kernel.lanes import blocks, exceeds, load, plus, store, zeros
from ppmdp_ete.search.kernel.layout import (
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

MUST_ADOPT, MUST_LEAVE = 1, 2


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
    parent = work.position[rule.above]
    end = row[parent].end
    founds = query.label[option] == query.founder
    if founds:
        end = 1
    elif parent == 0 and end > 1 and work.label[1] == query.founder:
        parent = 1
    while parent < end and seen < listing.stop:
        work.meter[0].steps += blocks(tables.low)
        if _may_hold(tables, work, parent, option) and _suits_kin(tables, work, row, rule, parent):
            free = _sort_children(tables, work, row, option, parent, founds)
            if free != NONE:
                seen = _list_subsets(tables, work, option, parent, free, listing, seen)
            parent += 1
        else:
            # What fails here fails further down too.
            parent = row[parent].end
    return seen


@inlined
def _may_hold(tables: Tables, work: Work, parent: int, option: int) -> bool:
    for block in range(blocks(tables.low)):
        ceiling = plus(load(work.total, parent, block), load(work.room, parent, block))
        if exceeds(load(tables.low, option, block), ceiling):
            return False
    return True


@inlined
def _suits_kin(tables: Tables, work: Work, row: Array, rule: Record, parent: int) -> bool:
    for index in range(rule.kin_start, rule.kin_stop):
        position = work.position[tables.kin[index].slot]
        if position == parent or (tables.kin[index].is_below and not parent < position < row[parent].end):
            return False
    return True


@inlined
def _duty(tables: Tables, work: Work, row: Array, rule: Record, child: int) -> int:
    """What the kin within a child's subtree demand: nothing, MUST_ADOPT, MUST_LEAVE or both."""
    duty = 0
    for index in range(rule.kin_start, rule.kin_stop):
        if child <= work.position[tables.kin[index].slot] < row[child].end:
            duty |= MUST_ADOPT if tables.kin[index].is_below else MUST_LEAVE
    return duty


@inlined
def _sort_children(tables: Tables, work: Work, row: Array, option: int, parent: int, founds: bool) -> int:
    """Adopt the children that must be, and list those that may. Return their number, or NONE if there is no way."""
    for block in range(blocks(tables.low)):
        store(work.sums, 0, block, zeros())
    work.adopted[0] = 0
    for word in range(1, len(work.adopted)):
        work.adopted[word] = 0
    free = 0
    child = parent + 1
    while child < row[parent].end:
        duty = _duty(tables, work, row, tables.options[option], child) | (MUST_ADOPT if founds else 0)
        if duty == 0:
            work.free[free] = child
            free += _add_child(tables, work, option, child, 0, 1)
        elif duty != MUST_LEAVE:
            if duty != MUST_ADOPT or not _add_child(tables, work, option, child, 0, 0):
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
        rest = zeros()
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
