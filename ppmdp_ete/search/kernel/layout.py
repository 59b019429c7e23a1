"""The arrays that the kernel works on.

A *slot* is a place for one vertex, and its *options* are the events that may fill it. The slots of a segment's shared
events form a chain, and those of each of its characters continue that chain. A slot opens once the slot before it, its
*gate*, is filled, and the option there decides which options it has. So state trees are chosen as the tree grows.

A *row* is a partial tree: its vertices in preorder, then the void options of slots that its state trees do not need,
then NONE. Slot 0 and option 0 are the root. A *way* to insert an option is a parent and the children that it adopts.
"""

from typing import Any, NamedTuple

import numpy as np

from ppmdp_ete.search.kernel.lanes import LANES

Array = Any
Record = Any
Span = tuple[int, int]

NONE = -1
ENDLESS = 2**62
SCALE = 2**29
"""Fixed point: the frequency 1. Two frequencies and their tolerance add up within 32 bits."""
WINDOW = 512
"""Ways listed at a time."""
MAX_LISTING_STEPS = 2**27
"""Choosing children to adopt is SUBSET SUM. A listing that takes longer is given up, so that a call always returns."""


def _record(**fields: type) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


VERTEX = _record(option=np.int32, parent=np.uint16, end=np.uint16)
"""`parent` is a position, and `end` is the one just past the vertex's subtree."""
SLOT = _record(gate=np.int32, branch=np.int32, family=np.int32, is_last=np.int32)
"""Given option g in its gate, a slot's options run from `branches[branch + g]` to the next. A family is a segment."""
OPTION = _record(slot=np.int32, event=np.int32, above=np.int32, kin_start=np.int32, kin_stop=np.int32)
"""An option goes below the slot `above`. Its kin are the other events of its state tree there. Void: event is NONE."""
KIN = _record(slot=np.int32, is_below=np.int32)
"""A vertex that must end up below the new one, or else on another branch."""
MEANING = _record(event=np.int32, character=np.int32, candidate=np.int32)
"""An option's event and, if it is the last of a candidate, which that is. Each is NONE if there is none."""
FRAME = _record(slot=np.int64, cursor=np.int64, stop=np.int64, first=np.int64, listed=np.int64, path=np.uint64)
"""One level of the search: ways `cursor` to `stop` are still to try, and `first` to `listed` are in its window."""
METER = _record(steps=np.int64, deadline=np.int64, stuck=np.int64, found=np.int64, trees=np.int64)

WAY_OPTION, WAY_PARENT, WAY_ADOPTED = 0, 1, 2
"""Columns of a way. From the last on come 64-bit words, with a bit for the position of each adopted child."""


class Tables(NamedTuple):
    """A problem. `low` and `high` bound each option's cumulative frequency."""

    slots: Array
    branches: Array
    options: Array
    kin: Array
    low: Array
    high: Array


class Query(NamedTuple):
    """What to search for."""

    slots: Array  # those to fill, with every gate before its slots
    urgency: Array  # by slot: how much it is favoured to be filled next
    allowed: Array  # by option
    label: Array  # by option: its event, numbered from 1; the root's is 0
    founder: int  # the label of the root's only child, or NONE


class Work(NamedTuple):
    """Scratch space, which `survey` fills for one tree. Tree arrays are by position."""

    meter: Array
    position: Array  # by slot
    label: Array
    total: Array  # the sum of the children's frequencies
    smallest: Array  # the least of them in each sample
    frequency: Array  # the least that the subtree allows
    room: Array  # how much the total may grow
    duty: Array  # what the kin in the subtree demand of the new vertex
    free: Array  # children that the new vertex may or may not adopt
    taken: Array  # those of them adopted so far
    sums: Array  # the adopted frequency, by how many are taken
    rest: Array  # the frequency of the last free children, by how many
    adopted: Array


def lane_array(rows: int, samples: int) -> Array:
    """Zeros for `lanes`, with each vector in one cache line."""
    blocks = -(-samples // LANES)
    size = rows * blocks * LANES
    padded = np.zeros(size + LANES, np.int32)
    start = -padded.ctypes.data % 64 // 4
    return padded[start : start + size].reshape((rows, LANES) if blocks == 1 else (rows, blocks, LANES))


def root_rows(count: int, width: int) -> Array:
    """Trees of the root alone, with room for `width - 2` more vertices."""
    rows = np.zeros((count, width), VERTEX)
    rows["option"][:, 1:] = NONE
    rows["end"][:, 0] = 1
    return rows


def way_array(width: int, *shape: int) -> Array:
    return np.empty((*shape, WAY_ADOPTED + _words(width)), np.int64)


def new_work(tables: Tables, width: int) -> Work:
    vectors = lane_array(6 * width, tables.low[0].size).reshape(6, width, *tables.low.shape[1:])
    total, smallest, frequency, room, sums, rest = vectors
    label, duty, free, taken = np.zeros((4, width), np.uint16)
    meter, position = np.zeros(1, METER), np.full(len(tables.slots), NONE, np.int32)
    adopted = np.zeros(_words(width), np.int64)
    return Work(meter, position, label, total, smallest, frequency, room, duty, free, taken, sums, rest, adopted)


def _words(width: int) -> int:
    return (width + 63) // 64
