"""Interchangeable characters: those of one segment that have one event each of their own, with equal intervals.

Swapping two of them turns a solution into a solution. So it is enough to grow one tree of each orbit of such swaps.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import factorial, prod

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.model.space import ABSENT, Trees
from ppmdp_ete.search.plan import Plan

Classes = Sequence[Sequence[int]]
Edges = dict[tuple[int, int], int]


def interchangeable(plan: Plan, characters: Iterable[int], founder: int | None) -> Classes:
    """The classes of two or more among these characters. One that can be the founder is like no other."""
    classes = defaultdict(list)
    for number in characters:
        character, chain = plan.problem.characters[number], plan.chains[number]
        if len(chain.slots) == chain.shared + 1 and founder not in (events := _own_events(plan, number)):
            last = chain.options[:, -1]
            shapes = tuple(
                (candidate.state_tree.parents, tuple(-1 if other == event else other for other in candidate.events))
                for candidate, event in zip(character.candidates, events.tolist(), strict=True)
            )
            states = tuple(plan.problem.events[event].state for event in events)
            bounds = plan.tables.low[last].tobytes(), plan.tables.high[last].tobytes()
            classes[character.segment, chain.options[:, :-1].tobytes(), shapes, states, bounds].append(number)
    return [members for members in classes.values() if len(members) > 1]


def _own_events(plan: Plan, character: int) -> Ints:
    """By candidate."""
    events: Ints = plan.tables.options["event"][plan.chains[character].options[:, -1]]
    return events


def swap_count(classes: Classes) -> int:
    return prod(factorial(len(members)) for members in classes)


def option_labels(plan: Plan, classes: Classes) -> Ints:
    """By option, a number that is equal for the options that swaps exchange."""
    labels = np.arange(len(plan.tables.options))
    for first, *others in classes:
        for other in others:
            labels[plan.chains[other].options[:, -1]] = plan.chains[first].options[:, -1]
    return labels


def spread_edges(plan: Plan, classes: Classes, edges: Edges) -> Edges:
    """The edges of all trees, from those of one of each orbit. Edges that swaps exchange are equally common."""
    alike: dict[int, tuple[int, ...]] = {}
    for members in classes:
        for events in np.array([_own_events(plan, member) for member in members]).T.tolist():
            alike.update(dict.fromkeys(events, tuple(events)))
    totals: defaultdict[tuple[tuple[int, ...], ...], int] = defaultdict(int)
    for edge, count in edges.items():
        totals[tuple(alike.get(event, (event,)) for event in edge)] += count
    owner = {event: member for members in classes for member in members for event in _own_events(plan, member).tolist()}
    spread = {}
    for (parents, children), total in totals.items():
        pairs = [(up, down) for up in parents for down in children if up not in owner or owner[up] != owner.get(down)]
        spread.update(dict.fromkeys(pairs, total // len(pairs)))
    return spread


def shuffled(plan: Plan, classes: Classes, trees: Trees, random: np.random.Generator) -> Trees:
    """Each tree with the members of each class in a random order, which is a uniform draw from its orbit."""
    choices, rows = trees.choices.copy(), np.arange(len(trees))[:, None]
    # ABSENT and ROOT index the last two columns, and so stay as they are.
    renamed = np.tile([*range(trees.parents.shape[1]), ABSENT, ABSENT + 1], (len(trees), 1))
    for members in classes:
        targets = random.permuted(np.tile(np.arange(len(members)), (len(trees), 1)), axis=1)
        choices[rows, np.array(members)[targets]] = trees.choices[:, members]
        for events in np.array([_own_events(plan, member) for member in members]).T:
            renamed[:, events] = events[targets]
    parents = np.empty_like(trees.parents)
    parents[rows, renamed[:, :-2]] = renamed[rows, trees.parents]
    return Trees(choices, parents)
