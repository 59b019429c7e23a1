"""Translates between a problem and the kernel's tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete._support.pacing import paced
from ppmdp_ete.model.problem import Candidate, Problem
from ppmdp_ete.model.space import ABSENT, ROOT, CharacterSet, Tree, Trees
from ppmdp_ete.search.kernel.decode import decode
from ppmdp_ete.search.kernel.layout import (
    KIN,
    MEANING,
    NONE,
    OPTION,
    SCALE,
    SLOT,
    Array,
    Query,
    Tables,
    lane_array,
    root_rows,
)
from ppmdp_ete.search.orders import ORDERS, Order, first_urgency, slot_ranks

PLANNING = "preparing the search"


@dataclass(eq=False)
class Node:
    """An option while the tables are built. Candidates that begin alike share their first nodes."""

    slot: int
    gate: Node | None = None
    event: int = NONE
    above: int = 0
    kin: tuple[tuple[int, bool], ...] = ()
    bounds: tuple[Floats, Floats] | None = None
    number: int = 0
    children: dict[object, Node] = field(default_factory=dict)


class Chain(NamedTuple):
    """A character's slots, the shared ones first, and by candidate the option in each."""

    slots: tuple[int, ...]
    shared: int
    options: Ints


class Plan:
    """The tables of a problem, with the means to query them and to read their rows."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        builder = _Builder(problem)
        paths = builder.add_characters()
        self.tables = builder.tables()
        self.chains = [
            Chain(slots, shared, np.array([[node.number for node in path] for path in nodes]))
            for slots, shared, nodes in paths
        ]
        self._ranks = {rise: slot_ranks(self.tables, gates_rise=rise) for rise in (False, True)}
        self._events = self.tables.options["event"].astype(np.intp)
        self._meanings = np.full(len(self.tables.options), NONE, MEANING)
        self._meanings["event"] = self.tables.options["event"]
        for character, chain in enumerate(self.chains):
            self._meanings["character"][chain.options[:, -1]] = character
            self._meanings["candidate"][chain.options[:, -1]] = np.arange(len(chain.options))

    def slots_of(self, characters: Collection[int]) -> list[int]:
        """In an order that puts every gate before its slots."""
        return sorted({slot for character in characters for slot in self.chains[character].slots})

    def query(
        self, wanted: CharacterSet, optional: Collection[int] = (), order: Order = ORDERS[0]
    ) -> tuple[Query, Ints]:
        """The query for these characters, and the event of each of its labels. Trees may lack the `optional` ones."""
        usable = {character: self._usable(character, wanted.founder) for character in (*wanted.characters, *optional)}
        # A copy tree is of use only if every wanted character of the segment has a candidate on it.
        support = np.zeros(len(self._events), np.int16)
        needed: defaultdict[int, int] = defaultdict(int)
        for character in wanted.characters:
            if shared := self.chains[character].shared:
                support[usable[character][:, shared - 1]] += 1
                needed[self.chains[character].slots[0]] += 1
        allowed = np.zeros(len(support), np.bool_)
        for character, options in usable.items():
            slots, shared, _ = self.chains[character]
            is_bound = shared and needed[slots[0]] > (character in wanted.characters)
            allowed[options[support[options[:, shared - 1]] == needed[slots[0]]] if is_bound else options] = True

        events = self._events
        used = np.zeros(len(self.problem.events) + 1, np.bool_)
        used[events[allowed]] = True
        used[NONE] = False
        labels = np.cumsum(used, dtype=np.uint16) * used
        founder = NONE if wanted.founder is None or not used[wanted.founder] else int(labels[wanted.founder])
        unordered = np.array(self.slots_of(usable), np.int32)
        ordered = unordered[np.argsort(self._ranks[order.gates_rise][unordered])]
        query = Query(
            ordered, first_urgency(ordered, len(self.tables.slots), order), allowed, labels.take(events), founder
        )
        return query, np.concatenate([[ROOT], np.flatnonzero(used)])

    def _usable(self, character: int, founder: int | None) -> Ints:
        """The options of a character's candidates, but for those that the founding event could not be the top of."""
        options = self.chains[character].options
        if founder is None or not (self.tables.options["event"][options] == founder).any():
            return options
        candidates = self.problem.characters[character].candidates
        return options[[candidate.founder == founder for candidate in candidates]]

    def trees(self, rows: Array) -> Trees:
        choices = np.full((len(rows), len(self.chains)), ABSENT, np.int32)
        parents = np.full((len(rows), len(self.problem.events)), ABSENT, np.int32)
        decode(np.ascontiguousarray(rows), self._meanings, choices, parents)
        return Trees(choices, parents)

    def row(self, tree: Tree, width: int) -> Array:
        chosen = {
            option
            for chain, choice in zip(self.chains, tree.choices.tolist(), strict=True)
            if choice != ABSENT
            for option in chain.options[choice].tolist()
        }
        events = self.tables.options["event"]
        option_of = {int(events[option]): option for option in chosen} | {ROOT: 0}
        position = {event: number for number, event in enumerate(tree.preorder())}
        parent = {event: int(tree.parents[event]) for event in position} | {ROOT: ROOT}
        end = {event: number + 1 for event, number in position.items()}
        for event in reversed(position):
            end[parent[event]] = max(end[parent[event]], end[event])
        entries = [(option_of[event], position[parent[event]], end[event]) for event in position]
        entries += [(option, 0, 0) for option in sorted(chosen) if events[option] == NONE]
        row = root_rows(1, width)[0]
        row[: len(entries)] = entries
        return row


class _Builder:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.root = Node(0)
        self.slots = [(0, 0)]
        self.nodes = [[self.root]]

    def add_characters(self) -> list[tuple[tuple[int, ...], int, list[list[Node]]]]:
        characters = self.problem.characters
        families = [character.segment or index for index, character in enumerate(characters)]
        split = [
            [_split(one, self.problem) for one in paced(character.candidates, PLANNING, "state trees")]
            for character in characters
        ]
        lengths: defaultdict[object, int] = defaultdict(int)
        for family, parts in zip(families, split, strict=True):
            lengths[family] = max(lengths[family], *(len(shared) for shared, _ in parts))
        numbers = {family: number for number, family in enumerate(lengths, 1)}
        shared_slots = {family: self._add_slots(0, length, numbers[family]) for family, length in lengths.items()}

        paths = []
        for character, family, parts in zip(characters, families, split, strict=True):
            shared = shared_slots[family]
            length = max(1, *(len(private) for _, private in parts))
            private = self._add_slots(shared[-1] if shared else 0, length, numbers[family])
            nodes = [
                self._add_path(candidate, (*shared, *private), [*_padded(first, shared), *_padded(second, private)])
                for candidate, (first, second) in paced(
                    zip(character.candidates, parts, strict=True), PLANNING, "state trees"
                )
            ]
            paths.append(((*shared, *private), len(shared), nodes))
        return paths

    def _add_slots(self, gate: int, count: int, family: int) -> list[int]:
        added = list(range(len(self.slots), len(self.slots) + count))
        self.slots += [(before, family) for before in [gate, *added][:count]]
        self.nodes += [[] for _ in added]
        return added

    def _add_path(self, candidate: Candidate, slots: Sequence[int], states: Sequence[int | None]) -> list[Node]:
        path, placed = [self.root], {0: 0}
        for slot, state in zip(slots, states, strict=True):
            node = Node(slot, path[-1])
            if state is not None:
                node.event = candidate.events[state - 1]
                node.above, node.kin = _relations(candidate.state_tree.parents, state, placed)
                node.bounds = candidate.low[state - 1], candidate.high[state - 1]
                placed[state] = slot
            # A candidate's last option is its own, even if another looks the same: it tells which was chosen.
            found = node if slot == slots[-1] else path[-1].children.setdefault(self._key(node, candidate, state), node)
            if found is node:
                self.nodes[slot].append(node)
            path.append(found)
        return path[1:]

    def _key(self, node: Node, candidate: Candidate, state: int | None) -> object:
        """Equal for nodes that can be one option."""
        if state is None or node.bounds is None:
            return node.slot
        if not self.problem.events[node.event].shared:
            return node.slot, node.event, node.above, node.kin, *(bound.tobytes() for bound in node.bounds)
        # Its bounds follow from the shared events below it, though their last bits may depend on the order of a sum.
        below = (candidate.events[other - 1] for other in candidate.state_tree.descendants[state])
        return (
            node.event,
            node.above,
            node.kin,
            frozenset(event for event in below if self.problem.events[event].shared),
        )

    def tables(self) -> Tables:
        slots = np.zeros(len(self.slots), SLOT)
        branches: list[int] = []
        ordered = [self.root]
        gates = {gate for gate, _ in self.slots}
        for slot, (gate, family) in enumerate(self.slots[1:], 1):
            nodes = self.nodes[slot] = sorted(self.nodes[slot], key=_gate_number)
            first = self.nodes[gate][0].number
            slots[slot] = (gate, len(branches) - first, family, slot not in gates)
            keys = np.arange(first, first + len(self.nodes[gate]) + 1)
            branches += (len(ordered) + np.searchsorted([_gate_number(node) for node in nodes], keys)).tolist()
            for node in paced(nodes, PLANNING, "events"):
                node.number = len(ordered)
                ordered.append(node)
        stops = np.cumsum([len(node.kin) for node in ordered]).tolist()
        options = [(n.slot, n.event, n.above, stop - len(n.kin), stop) for n, stop in zip(ordered, stops, strict=True)]
        kin = np.array([relative for node in ordered for relative in node.kin], KIN)
        return Tables(slots, np.array(branches, np.int32), np.array(options, OPTION), kin, *self._bounds(ordered))

    def _bounds(self, nodes: Sequence[Node]) -> tuple[Array, Array]:
        capacity = self.problem.capacity
        widest = (np.zeros_like(capacity), capacity)
        low, high = np.array([node.bounds or widest for node in nodes]).swapaxes(0, 1)
        # Both round outwards, so that rounding never loses a solution.
        return _in_lanes(np.floor(low * SCALE)), _in_lanes(np.ceil((high + self.problem.tolerance) * SCALE))


def _gate_number(node: Node) -> int:
    return node.gate.number if node.gate else 0


def _in_lanes(values: Floats) -> Array:
    lanes = lane_array(*values.shape)
    lanes.reshape(len(values), -1)[:, : values.shape[1]] = values
    return lanes


def _split(candidate: Candidate, problem: Problem) -> tuple[list[int], list[int]]:
    """A candidate's shared states, in an order that its segment agrees on, and its private states."""
    shared = sorted((event, state) for state, event in enumerate(candidate.events, 1) if problem.events[event].shared)
    private = [state for state, event in enumerate(candidate.events, 1) if not problem.events[event].shared]
    return [state for _, state in shared], private


def _padded(states: Sequence[int], slots: Sequence[int]) -> list[int | None]:
    return [*states, *[None] * (len(slots) - len(states))]


def _relations(parents: Sequence[int], state: int, placed: dict[int, int]) -> tuple[int, tuple[tuple[int, bool], ...]]:
    """Among the states placed so far: the slot nearest above a state, and its kin, which hang from that one too."""

    def nearest_above(other: int) -> int:
        other = parents[other]
        while other not in placed and other != state:
            other = parents[other]
        return other

    above = nearest_above(state)
    hung_from = {slot: nearest_above(other) for other, slot in placed.items() if other}
    return placed[above], tuple((slot, top == state) for slot, top in hung_from.items() if top in (above, state))
