"""Turns a tree of event indices into a `Solution` with clones, pairs and usages."""

from collections import defaultdict

import numpy as np

from ppmdp_ete.arrays import Floats
from ppmdp_ete.problem import Problem
from ppmdp_ete.solution import Clone, Solution
from ppmdp_ete.space import ABSENT, ROOT, Tree
from ppmdp_ete.state_tree import State


def assemble(problem: Problem, tree: Tree, shares: Floats, rank: int | None) -> Solution:
    """`shares` is the space's support matrix."""
    from ppmdp_ete.usages import closest_frequencies

    frequency = dict(enumerate(closest_frequencies(problem, tree)))
    frequency[ROOT] = np.ones(len(problem.samples))
    children = _children(tree)
    pairs: defaultdict[int, list[tuple[str, State]]] = defaultdict(list)
    state_trees = {}
    for character, choice in zip(problem.characters, tree.choices, strict=True):
        if choice != ABSENT:
            candidate = character.candidates[choice]
            state_trees[character.name] = candidate.state_tree
            for event, state in zip(candidate.events, candidate.state_tree.states[1:], strict=True):
                pairs[event].append((character.name, state))

    ids = {event: f"n{position}" for position, event in enumerate(_preorder(children))}
    clones = tuple(
        Clone(
            id=ids[event],
            parent=None if event == ROOT else ids[tree.parents[event]],
            event=None if event == ROOT else problem.events[event],
            pairs=tuple(pairs[event]),
            usage=_rounded(frequency[event] - sum(frequency[child] for child in children[event])),
            frequency=_rounded(frequency[event]),
            support=None if event == ROOT else float(shares[tree.parents[event], event]),
        )
        for event in ids
    )
    return Solution(rank, problem.samples, clones, state_trees, sum(clone.support or 0 for clone in clones))


def _children(tree: Tree) -> defaultdict[int, list[int]]:
    children = defaultdict(list)
    for event in np.flatnonzero(tree.parents != ABSENT).tolist():
        children[int(tree.parents[event])].append(event)
    return children


def _preorder(children: defaultdict[int, list[int]]) -> list[int]:
    order, stack = [], [ROOT]
    while stack:
        order.append(stack.pop())
        stack.extend(reversed(children[order[-1]]))
    return order


def _rounded(shares: Floats) -> tuple[float, ...]:
    # The tolerance of the search can leave a usage a hair below zero.
    return tuple((np.maximum(shares, 0).round(12) + 0.0).tolist())
