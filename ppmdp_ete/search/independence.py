"""Independent subtrees: branches that extend any tree on a trunk each on its own, so that their counts multiply.

Two branches are independent if no sample needs cells of both, if neither can lie above the other, and if no event of
the trunk that can lie below one can lie above or below the other. The characters of a segment stay together.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Flags
from ppmdp_ete.model.space import CharacterSet
from ppmdp_ete.search.kernel.layout import NONE
from ppmdp_ete.search.plan import Plan

MOST_UNITS = 200


class Split(NamedTuple):
    """The characters of a set. If no two branches are independent, all are in the trunk."""

    trunk: list[int]
    branches: list[list[int]]


class _Unit(NamedTuple):
    """Characters that stay together. By sample: the least and the greatest lower bound, and the greatest upper."""

    characters: list[int]
    size: int
    least: np.ndarray
    most: np.ndarray
    high: np.ndarray
    founds: bool


def split(plan: Plan, found: CharacterSet) -> Split:
    """Of the trunks made of the most widespread events, the one that is smallest together with its largest branch."""
    units = sorted(
        _units(plan, found), key=lambda unit: (not unit.founds, -np.count_nonzero(unit.most), -unit.most.sum())
    )
    best, least = Split(list(found.characters), []), sum(unit.size for unit in units)
    if not 2 <= len(units) <= MOST_UNITS:
        return best
    lows, needed = np.array([unit.least for unit in units]), np.array([unit.most > 0 for unit in units], np.float32)
    holds = np.array([(lows <= unit.high).all(axis=1) for unit in units])
    linked, sizes = holds | holds.T | (needed @ needed.T > 0), np.array([unit.size for unit in units])
    for length in range(len(units) - 1):
        groups = [length + group for group in _components(linked[length:, length:])] if not units[length].founds else []
        if len(groups) > 1 and (size := sizes[:length].sum() + max(sizes[group].sum() for group in groups)) < least:
            parts = [[one for unit in part for one in units[unit].characters] for part in (range(length), *groups)]
            best, least = Split(parts[0], parts[1:]), size
        through = np.outer(holds[:, length], holds[:, length] | holds[length])
        linked |= through | through.T
    return best


def _units(plan: Plan, found: CharacterSet) -> list[_Unit]:
    families = defaultdict(list)
    for character in found.characters:
        families[plan.tables.slots["family"][plan.chains[character].slots[0]]].append(character)
    units, events = [], plan.tables.options["event"]
    for characters in families.values():
        options = np.concatenate([plan.chains[character].options.ravel() for character in characters])
        options = options[events[options] != NONE]
        low, high = (bound[options].reshape(len(options), -1).astype(np.int64) for bound in plan.tables[-2:])
        size, founds = len(plan.slots_of(characters)), found.founder in events[options].tolist()
        units.append(_Unit(characters, size, low.min(axis=0), low.max(axis=0), high.max(axis=0), founds))
    return units


def _components(linked: Flags) -> list[np.ndarray]:
    groups, left = [], np.ones(len(linked), np.bool_)
    while left.any():
        reached = new = np.arange(len(linked)) == left.argmax()
        while new.any():
            new = linked[new].any(axis=0) & ~reached
            reached = reached | new
        groups.append(np.flatnonzero(reached))
        left &= ~reached
    return groups
