"""Copy states along a tree, and the names of the events between them."""

import numpy as np

from ppmdp_ete._support.arrays import Flags, Ints
from ppmdp_ete.model.observations import CopyState
from ppmdp_ete.model.problem import Event

DOUBLING = Event("genome", "doubled", "doubling", shared=True)


def copy_event(segment: str, before: CopyState, after: CopyState) -> Event:
    """The event that creates a copy state. It is a copy-neutral LOH only if the total stays and an allele is lost."""
    change = sum(after) - sum(before)
    is_neutral = change == 0 and min(after) == 0 < min(before)
    return Event(segment, (*after, 0), "loh" if is_neutral else "deletion" if change < 0 else "gain", shared=True)


def copy_states(changes: Ints, parents: Ints, order: Ints, doubled: Flags) -> Ints:
    """By segment, node and allele, the copies. `order` goes from the root down, and may leave nodes out.

    The root's change is its state. Copies stop at 0, and a lost allele stays lost.
    """
    states = np.zeros(changes.shape, np.int32)
    states[:, 0] = changes[:, 0]
    for node in order[1:].tolist():
        before = states[:, parents[node]] * (2 if doubled[node] else 1)
        states[:, node] = np.maximum(before + changes[:, node], 0) * (before > 0)
    return states


def changes_between(states: Ints, parents: Ints, doubled: Flags) -> Ints:
    """The reverse of `copy_states`."""
    factors = np.where(doubled, 2, 1) * (parents >= 0)
    return np.ascontiguousarray(states - states[:, parents] * factors[:, None], np.int32)
