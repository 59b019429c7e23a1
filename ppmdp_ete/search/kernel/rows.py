"""Reading and editing partial trees."""

from ppmdp_ete.search.kernel.compiler import inlined
from ppmdp_ete.search.kernel.lanes import blocks, filled, greater_of, lesser_of, load, minus, plus, store
from ppmdp_ete.search.kernel.layout import NONE, SCALE, WAY_ADOPTED, WAY_OPTION, WAY_PARENT, Array, Query, Tables, Work


@inlined
def locate(tables: Tables, query: Query, work: Work, row: Array) -> None:
    """Find the position of each slot and the label at each position."""
    for slot in query.slots:
        work.position[slot] = NONE
    vertex = 0
    while row[vertex].option != NONE:
        work.position[tables.options[row[vertex].option].slot] = vertex
        work.label[vertex] = query.label[row[vertex].option]
        vertex += 1


@inlined
def survey(tables: Tables, work: Work, row: Array) -> None:
    """Find the room of each vertex, after which any insertion is checked at its parent alone."""
    for block in range(blocks(tables.low)):
        _sum_upwards(tables, work, row, block)
        _share_room_downwards(tables, work, row, block)
    work.meter[0].steps += row[0].end * blocks(tables.low)


@inlined
def _sum_upwards(tables: Tables, work: Work, row: Array, block: int) -> None:
    size = row[0].end
    for vertex in range(size):
        store(work.total, vertex, block, filled(0))
        store(work.smallest, vertex, block, filled(2 * SCALE))
    for vertex in range(size - 1, 0, -1):
        frequency = greater_of(load(tables.low, row[vertex].option, block), load(work.total, vertex, block))
        store(work.frequency, vertex, block, frequency)
        parent = row[vertex].parent
        store(work.total, parent, block, plus(load(work.total, parent, block), frequency))
        store(work.smallest, parent, block, lesser_of(load(work.smallest, parent, block), frequency))


@inlined
def _share_room_downwards(tables: Tables, work: Work, row: Array, block: int) -> None:
    store(work.room, 0, block, minus(load(tables.high, 0, block), load(work.total, 0, block)))
    for vertex in range(1, row[0].end):
        allowed_above = plus(load(work.frequency, vertex, block), load(work.room, row[vertex].parent, block))
        ceiling = lesser_of(load(tables.high, row[vertex].option, block), allowed_above)
        store(work.room, vertex, block, minus(ceiling, load(work.total, vertex, block)))


@inlined
def _put(row: Array, position: int, option: int, parent: int, end: int) -> None:
    row[position].option = option
    row[position].parent = parent
    row[position].end = end


@inlined
def copy_row(row: Array, into: Array) -> int:
    """Return the position of the closing NONE."""
    return _copy_tail(row, 0, 0, 0, into)


@inlined
def _copy_tail(row: Array, start: int, pivot: int, shift: int, into: Array) -> int:
    """Copy from `start` through the closing NONE, with the positions past `pivot` moved by `shift`."""
    while row[start].option != NONE:
        vertex = row[start]
        _put(into, start + shift, vertex.option, vertex.parent + shift * (vertex.parent > pivot), vertex.end + shift)
        start += 1
    _put(into, start + shift, NONE, 0, 0)
    return start + shift


@inlined
def adopts(way: Array, child: int) -> bool:
    return bool((way[WAY_ADOPTED + (child >> 6)] >> (child & 63)) & 1)


@inlined
def _copy_children(row: Array, way: Array, adopted: int, into: Array, position: int) -> int:
    """Copy the subtrees of the parent's adopted children, or of its others, and return the next position."""
    child = way[WAY_PARENT] + 1
    while child < row[way[WAY_PARENT]].end:
        if adopts(way, child) == adopted:
            shift = position - child
            for vertex in range(child, row[child].end):
                _put(into, vertex + shift, row[vertex].option, row[vertex].parent + shift, row[vertex].end + shift)
            into[position].parent = way[WAY_PARENT] + adopted
            position = row[child].end + shift
        child = row[child].end
    return position


@inlined
def insert(row: Array, way: Array, into: Array) -> None:
    """Write the tree that a way makes of `row`."""
    parent = way[WAY_PARENT]
    if parent == NONE:
        position = copy_row(row, into)
        _put(into, position, way[WAY_OPTION], 0, 0)
        _put(into, position + 1, NONE, 0, 0)
        return
    for vertex in range(parent + 1):
        _put(into, vertex, row[vertex].option, row[vertex].parent, row[vertex].end + (row[vertex].end > parent))
    end = _copy_children(row, way, 1, into, parent + 2)
    _put(into, parent + 1, way[WAY_OPTION], parent, end)
    _copy_children(row, way, 0, into, end)
    _copy_tail(row, row[parent].end, parent, 1, into)


@inlined
def lift(row: Array, position: int, into: Array) -> None:
    """Write `row` without one vertex, whose children go to its parent."""
    for vertex in range(position):
        _put(into, vertex, row[vertex].option, row[vertex].parent, row[vertex].end - (row[vertex].end > position))
    _copy_tail(row, position + 1, position, -1, into)
    for vertex in range(position + 1, row[position].end):
        if row[vertex].parent == position:
            into[vertex - 1].parent = row[position].parent
