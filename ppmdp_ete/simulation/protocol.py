"""The paper's simulations: a vertex for every event, and each character in a segment of its own."""

from dataclasses import replace
from functools import cache
from typing import cast

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.model.copy_states import copy_event
from ppmdp_ete.model.observations import Observations, Segment
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.state_tree import StateTree
from ppmdp_ete.plugins.models import Locus
from ppmdp_ete.simulation.truth import Simulation, Vertex, check_range, draw_reads, true_solution
from ppmdp_ete.states.frequencies import Triples, snv_state
from ppmdp_ete.states.proposals import StateTreeProposer


def simulate_paper(characters: int, samples: int, *, depth: float | None = None, seed: int = 0) -> Simulation:
    """Simulate by the paper's protocol.

    Each character draws one of the 13 state trees, and each event hangs below a vertex drawn from those that allow it.
    Usages are uniform on the simplex. The tree depends on `characters` and `seed` alone, and the usages not on `depth`.

    Args:
        characters: The paper's n.
        samples: The paper's m.
        depth: The mean of a Poisson number of reads, of which a binomial number show the SNV. None gives exact VAFs.
        seed: Seeds all draws.
    """
    check_range("the number of characters", characters, 1, 500)
    check_range("the number of samples", samples, 1, 1000)
    check_range("the depth", 1 if depth is None else depth, 1, 10_000_000)
    check_range("the seed", seed, 0, 2**63 - 1)
    rng = np.random.default_rng(seed)
    trees = [_paper_trees()[index] for index in rng.integers(len(_paper_trees()), size=characters)]
    steps, held = _grow(rng, trees)
    usage = rng.dirichlet(np.ones(len(held)), samples).T
    shares = [np.eye(len(tree.states))[:, column] @ usage for tree, column in zip(trees, held.T, strict=True)]

    names = tuple(f"m{index + 1}" for index in range(characters))
    segments = tuple(_segment(f"seg{index + 1}", trees[index], shares[index]) for index in range(characters))
    vertices = [Vertex(-1, None)]
    for parent, character, index in steps:
        state = cast(Triples, trees[character].states)[index]
        is_snv = index == snv_state(trees[character])
        event = (
            Event(names[character], state, "snv") if is_snv else copy_event(segments[character].name, (1, 1), state[:2])
        )
        vertices.append(Vertex(parent, event, [(names[character], state)]))
    labels = tuple(f"S{index + 1}" for index in range(samples))
    truth = true_solution(labels, vertices, usage, dict(zip(names, trees, strict=True)))

    vaf = np.array(list(truth.fitted_vafs().values()))
    ref, alt = draw_reads(rng, vaf, depth or 0)
    observations = Observations(labels, names, ref, alt, segments, np.arange(characters))
    return Simulation(observations if depth else replace(observations, vaf_low=vaf, vaf_high=vaf, vaf=vaf), truth)


@cache
def _paper_trees() -> list[StateTree]:
    proposer = StateTreeProposer(("snv", "loh", "scd", "sca"))
    loci = [Locus((), ((1, 1), *other)) for other in ((), ((2, 0),), ((1, 0),), ((2, 1),))]
    return [tree for locus in loci for tree in sorted(proposer.propose(locus), key=lambda tree: tree.edges)]


def _grow(rng: np.random.Generator, trees: list[StateTree]) -> tuple[list[tuple[int, int, int]], np.ndarray]:
    """Each non-root vertex as (parent, character, state), and the state of every character at every vertex."""
    held = [np.zeros(len(trees), int)]
    ready = [(character, state) for character, tree in enumerate(trees) for state in _children(tree, 0)]
    steps = []
    while ready:
        character, state = ready.pop(rng.integers(len(ready)))
        hosts = [vertex for vertex, row in enumerate(held) if row[character] == trees[character].parents[state]]
        parent = hosts[rng.integers(len(hosts))]
        steps.append((parent, character, state))
        held.append(held[parent].copy())
        held[-1][character] = state
        ready += [(character, child) for child in _children(trees[character], state)]
    return steps, np.array(held)


def _children(tree: StateTree, state: int) -> list[int]:
    return [child for child, parent in enumerate(tree.parents) if parent == state]


def _segment(name: str, tree: StateTree, shares: Floats) -> Segment:
    copies = [state[:2] for state in cast(Triples, tree.states)]
    copy_states = tuple(dict.fromkeys(copies))
    return Segment(
        name, copy_states, np.array([[state == other for other in copies] for state in copy_states]) @ shares
    )
