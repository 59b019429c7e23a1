"""Which slots to fill first. Large events go early: a late one must choose among exponentially many children."""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.search.kernel.layout import Tables


class Order(NamedTuple):
    """A small gate goes as early as the large slot that waits for it if `gates_rise`; else that slot waits.

    The greater the `steepness`, the more size counts against a slot's having few ways.
    """

    gates_rise: bool
    steepness: float


ORDERS = (Order(True, 2), Order(False, 30), Order(True, 30), Order(False, 1))
"""The first suits most problems. Each of the others is faster by orders of magnitude on some."""


def slot_ranks(tables: Tables, *, gates_rise: bool) -> Ints:
    """Each slot's place when the largest go first, and every gate before its slots."""
    slot_of, gates = tables.options["slot"], tables.slots["gate"].tolist()
    option_sizes = tables.low.reshape(len(slot_of), -1).sum(axis=1, dtype=float)
    sizes = np.bincount(slot_of, option_sizes) / np.bincount(slot_of)
    sizes[0] = np.inf
    if gates_rise:
        for slot in reversed(range(len(gates))):
            sizes[gates[slot]] = max(sizes[gates[slot]], sizes[slot])
    else:
        for slot, gate in enumerate(gates):
            sizes[slot] = min(sizes[slot], sizes[gate])
    return np.argsort(np.argsort(-sizes, kind="stable"))


def first_urgency(slots: Ints, slot_count: int, order: Order) -> Floats:
    """By slot. Each failure of a slot adds 1, so a few of them outweigh any difference in size."""
    urgency = np.ones(slot_count)
    urgency[slots] = 2 * (np.arange(len(slots), 0, -1) / max(len(slots), 1)) ** order.steepness + 1e-9
    return urgency
