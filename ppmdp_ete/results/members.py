"""Fills the clones of a tree with the SNVs and copy-number events that were placed in them.

They were placed on the best tree, and keep their clones in every other. There a clone makes the same changes to its
parent's copies, and an SNV keeps its multiplicities as far as its ancestry and those copies allow.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.model.copy_states import DOUBLING, copy_event, copy_states
from ppmdp_ete.model.observations import CopyState, variant_segments
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.reconstruction import Assignments, Genomes
from ppmdp_ete.model.space import ABSENT, Tree
from ppmdp_ete.model.state_tree import State, StateTree
from ppmdp_ete.results.schema import Record
from ppmdp_ete.results.solution import Solution

Triple = tuple[int, int, int]


class Step(NamedTuple):
    """One event in the history of a variant's locus."""

    node: int
    before: Triple
    after: Triple


class TreeCopyNumbers:
    """The copy states of one tree. Node 0 is the root, and node `i + 1` is event `i`."""

    def __init__(self, genomes: Genomes, tree: Tree) -> None:
        self.order, self.parents = np.array(tree.preorder()) + 1, np.append(-1, tree.parents + 1)
        self.doubled = genomes.doubled
        states = copy_states(genomes.changes, self.parents, self.order, self.doubled)
        self.states: Ints = np.where(genomes.is_phased[:, None, None], states, -np.sort(-states, axis=2))
        self._is_changed = (states != states[:, self.parents])[:, self.order[1:]].any(axis=2)
        self.lineages: dict[int, frozenset[int]] = {0: frozenset()}
        for node in self.order[1:].tolist():
            self.lineages[node] = self.lineages[self.parents[node]] | {node}

    def changed_nodes(self, segment: int) -> list[int]:
        """In preorder, those whose state differs from their parent's."""
        return list(self.order[1:][self._is_changed[segment]].tolist())

    def state(self, segment: int, node: int) -> CopyState:
        return tuple(self.states[segment, node].tolist())

    def events(self, names: Sequence[str], node: int) -> dict[int, Event]:
        """By segment, the changes on an edge. On that of a doubling they count from the doubled state."""
        before = self.states[:, self.parents[node]] * (2 if self.doubled[node] else 1)
        changed = np.flatnonzero((before != self.states[:, node]).any(axis=1)).tolist()
        return {at: copy_event(names[at], tuple(before[at].tolist()), self.state(at, node)) for at in changed}


class CloneMembers:
    """Where events are vertices, only the copy-number events of segments without an SNV are added."""

    def __init__(self, record: Record, placing: Assignments, genomes: Genomes, *, on_clones: bool) -> None:
        self._observations, self._problem = record.observations, record.problem
        self._placing, self._genomes = placing, genomes
        self._on_clones = on_clones
        self._best = TreeCopyNumbers(genomes, record.space.trees[0])
        self._names = [segment.name for segment in record.observations.all_segments]

    def state_trees(self) -> list[StateTree | None]:
        """By variant, on the best tree."""
        found: list[StateTree | None] = [None] * len(self._placing.event)
        for group, variants in self._groups.items():
            state_tree = _state_tree(self._steps(self._best, *group))
            for variant in variants:
                found[variant] = state_tree
        for one in self._genomes.own_states:
            found[one.character] = one.state_tree
        return found

    @cached_property
    def adds_members(self) -> bool:
        return self._on_clones or any(map(any, self._events(self._best).values()))

    def fill(self, solution: Solution, tree: Tree) -> Solution:
        """`solution` is `tree` with bare vertices."""
        numbers = TreeCopyNumbers(self._genomes, tree)
        events, nodes = self._events(numbers), numbers.order[1:].tolist()
        if not self._on_clones:
            clones = [
                replace(clone, members=(clone.event, *events[node])) if clone.event and events[node] else clone
                for clone, node in zip(solution.clones[1:], nodes, strict=True)
            ]
            return replace(solution, clones=(solution.clones[0], *clones))
        pairs, members, state_trees = self._characters(numbers)
        clones = [
            replace(clone, pairs=tuple(pairs[node]), members=(*members[node], *events[node]))
            for clone, node in zip(solution.clones[1:], nodes, strict=True)
        ]
        return replace(solution, clones=(solution.clones[0], *clones), state_trees=state_trees)

    def _events(self, numbers: TreeCopyNumbers) -> dict[int, list[Event]]:
        held = (self._problem.events[node - 1] for node in (*self._best.order[1:], *numbers.order[1:]))
        vertices = {event.owner for event in held if event.shared}
        return {
            node: [DOUBLING] * int(numbers.doubled[node])
            + [event for event in numbers.events(self._names, node).values() if event.owner not in vertices]
            for node in numbers.order[1:].tolist()
        }

    def _characters(
        self, numbers: TreeCopyNumbers
    ) -> tuple[dict[int, list[tuple[str, State]]], dict[int, list[Event]], dict[str, StateTree]]:
        """By node, the character-state pairs and the events of characters; and the state tree of each character."""
        characters = self._observations.characters
        pairs: dict[int, list[tuple[str, State]]] = defaultdict(list)
        members: dict[int, list[Event]] = defaultdict(list)
        state_trees: dict[str, StateTree] = {}
        for (segment, origin, genotype), variants in self._groups.items():
            names = [characters[snv] for snv in variants if snv < len(characters)]
            steps = self._steps(numbers, segment, origin, genotype)
            for step in steps:
                pairs[step.node] += [(name, step.after) for name in names]
            created = next(step.after for step in steps if step.after[2])
            members[origin] += [Event(name, created, "snv") for name in names]
            state_trees.update(dict.fromkeys(names, _state_tree(steps)))
        for one in self._genomes.own_states:
            name = characters[one.character]
            state_trees[name] = one.state_tree
            for state, host in zip(one.state_tree.states[1:], one.hosts, strict=True):
                pairs[host + 1].append((name, state))
                members[host + 1].append(Event(name, state, "other"))
        return pairs, members, {name: state_trees[name] for name in characters if name in state_trees}

    @cached_property
    def _groups(self) -> dict[tuple[int, int, int], list[int]]:
        """The variants that share a segment, a node and a genotype."""
        segment_of, groups = variant_segments(self._observations), defaultdict(list)
        columns = segment_of, (self._placing.event + 1).tolist(), self._genomes.genotype.tolist()
        for variant, group in enumerate(zip(*columns, strict=True)):
            if group[2] != ABSENT:
                groups[group].append(variant)
        return groups

    def _steps(self, numbers: TreeCopyNumbers, segment: int, origin: int, genotype: int) -> tuple[Step, ...]:
        """A locus's events in preorder. On the SNV's own edge it comes first only if a gain multiplied it."""
        stored, changed = self._genomes.multiplicities[genotype].tolist(), numbers.changed_nodes(segment)
        held: dict[int, Triple] = {0: (*numbers.state(segment, 0), 0)}
        steps = []
        for node in sorted({*changed, origin}, key=lambda node: len(numbers.lineages[node])):
            above = numbers.parents[node]
            while above not in held:
                above = numbers.parents[above]
            path, copies = [held[above]], numbers.state(segment, node)
            mutated = _least_change(path[0], copies)
            if node == origin or (path[0][2] and numbers.lineages[node] == self._best.lineages[node]):
                mutated = stored[node]
            mutated = max(min(mutated, sum(copies)), node == origin)
            if node == origin:
                path.append((*path[0][:2], 1) if mutated > 1 and node in changed else (*copies, 0))
            path.append((*copies, mutated if node in changed else 1))
            steps += [Step(node, before, after) for before, after in pairwise(path) if before != after]
            held[node] = path[-1]
        return tuple(steps)


def _least_change(before: Triple, after: CopyState) -> int:
    """The mutated copies after a change, with the SNV on the allele that keeps it and changes the least."""
    mutated = before[2]
    fates = [
        new if mutated == old else min(mutated, new) for old, new in zip(before, after, strict=False) if old >= mutated
    ]
    return min(filter(None, fates), key=lambda fate: abs(fate - mutated), default=0) if mutated else 0


def _state_tree(steps: tuple[Step, ...]) -> StateTree:
    return _from_edges(tuple(step[1:] for step in steps))


@lru_cache(maxsize=4096)
def _from_edges(edges: tuple[tuple[Triple, Triple], ...]) -> StateTree:
    """A state that is reached twice stands where it is reached first."""
    parents: dict[State, State] = {}
    for before, after in edges:
        if after != edges[0][0]:
            parents.setdefault(after, before)
    return StateTree.from_edges([(before, after) for after, before in parents.items()])
