"""A true tree, and the observations that it gives rise to."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.state_tree import State, StateTree
from ppmdp_ete.results.solution import Clone, Solution


class Simulation(NamedTuple):
    """What was measured, and the tree that it came from."""

    observations: Observations
    truth: Solution


class Vertex(NamedTuple):
    """A clone in the making. Its parent is an index, and comes before it."""

    parent: int
    event: Event | None
    pairs: Sequence[tuple[str, State]] = ()
    members: Sequence[Event] = ()


def true_solution(
    samples: tuple[str, ...], vertices: Sequence[Vertex], usage: Floats, state_trees: Mapping[str, StateTree]
) -> Solution:
    """The solution on these vertices, the root first, with `usage` by vertex and sample."""
    frequency = usage.copy()
    paths: list[tuple[int, ...]] = [()] * len(vertices)
    for index in range(1, len(vertices)):
        frequency[vertices[-index].parent] += frequency[-index]
        paths[index] = (*paths[vertices[index].parent], index)
    ids = {index: f"n{place}" for place, index in enumerate(sorted(range(len(vertices)), key=paths.__getitem__))}
    clones = tuple(
        Clone(
            id=ids[index],
            parent=ids.get(vertices[index].parent),
            event=vertices[index].event,
            pairs=tuple(vertices[index].pairs),
            usage=tuple(usage[index].tolist()),
            frequency=tuple(frequency[index].tolist()),
            members=tuple(vertices[index].members),
        )
        for index in ids
    )
    return Solution(None, samples, clones, state_trees, 0.0)


def draw_reads(rng: np.random.Generator, chance: Floats, depth: Floats | float) -> tuple[Ints, Ints]:
    """Reference and variant reads: a Poisson total, of which each is a variant read with the given chance."""
    total = rng.poisson(depth, chance.shape)
    alt = rng.binomial(total, chance.clip(0, 1))
    return total - alt, alt


def check_range(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} is {value!r}", remedy=f"It must be from {least:,} to {most:,}")
