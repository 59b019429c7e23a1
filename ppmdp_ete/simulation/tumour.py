"""Whole tumours: clones with many SNVs, and segments whose copy-number events they share.

Copies of a segment are followed one by one, so the truth owes nothing to the state-tree models that are tested on it.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.model.copy_states import copy_event
from ppmdp_ete.model.observations import CopyState, Observations, Segment
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.state_tree import State, StateTree
from ppmdp_ete.simulation.truth import Simulation, Vertex, check_range, draw_reads, true_solution

MAX_CELLS = 5_000_000
CHROMOSOMES = 22
SEGMENT_LENGTH = 1_000_000
SECOND_EVENT_CHANCE = 0.2


class Copies(NamedTuple):
    """A segment in one clone: the allele of each copy, and the parent's copy that it came from."""

    alleles: tuple[int, ...]
    sources: tuple[int, ...]

    @property
    def state(self) -> CopyState:
        minor, major = sorted((self.alleles.count(0), self.alleles.count(1)))
        return major, minor

    @property
    def unchanged(self) -> "Copies":
        return Copies(self.alleles, tuple(range(len(self.alleles))))


class History(NamedTuple):
    """One SNV: the states that arise by clone, its state tree, and its mutated copies by clone."""

    arising: list[tuple[int, tuple[int, int, int]]]
    tree: StateTree
    mutated: list[int]


def simulate_tumour(
    *,
    clones: int = 10,
    snvs: int = 500,
    samples: int = 8,
    depth: float = 100,
    segments: int = 50,
    subclonal_copy_number: float = 0.3,
    clonal_copy_number: float = 0.1,
    purity: float = 0.8,
    overdispersion: float = 0.002,
    error_rate: float = 0.001,
    concentration: float = 0.5,
    seed: int = 0,
) -> Simulation:
    """Simulate a tumour with one founding clone. Each later clone hangs below an earlier one, drawn at random.

    Args:
        clones: Tumour clones, each with at least one SNV.
        snvs: SNVs, spread evenly over the segments.
        samples: Bulk samples.
        depth: Mean reads at a diploid locus. It scales with the copy number.
        segments: Copy-number segments.
        subclonal_copy_number: The share of segments with one or two events outside the founding clone.
        clonal_copy_number: The share of segments with one event in the founding clone.
        purity: The share of tumour cells in every sample.
        overdispersion: The beta-binomial's intra-class correlation.
        error_rate: The chance that a read shows the wrong allele.
        concentration: That of the Dirichlet distribution of usages. Below 1, a sample is mostly a few clones.
        seed: Seeds all draws.
    """
    check_range("the number of clones", clones, 1, 200)
    check_range("the number of samples", samples, 1, 1000)
    check_range("the number of SNVs", snvs, clones, min(MAX_CELLS // samples, SEGMENT_LENGTH // 2))
    check_range("the depth", depth, 1, 10_000_000)
    check_range("the number of segments", segments, 1, 20_000)
    check_range("the share of subclonal copy number", subclonal_copy_number, 0, 1 if clones > 1 else 0)
    check_range("the share of clonal copy number", clonal_copy_number, 0, round(1 - subclonal_copy_number, 9))
    check_range("the purity", purity, 0.01, 1)
    check_range("the overdispersion", overdispersion, 0, 0.5)
    check_range("the error rate", error_rate, 0, 0.2)
    check_range("the concentration", concentration, 0.01, 1000)
    check_range("the seed", seed, 0, 2**63 - 1)
    rng = np.random.default_rng(seed)
    parents = [-1, 0, *(int(rng.integers(1, clone)) for clone in range(2, clones + 1))]
    usage = np.vstack([np.full(samples, 1 - purity), purity * rng.dirichlet([concentration] * clones, samples).T])
    segments = min(segments, snvs)
    ranks = (rng.permutation(segments) + 0.5) / segments
    genomes = [
        _genome(rng, parents, _hosts(rng, clones, rank, subclonal_copy_number, clonal_copy_number)) for rank in ranks
    ]
    mixtures = tuple(_segment(index, genome, usage) for index, genome in enumerate(genomes))

    segment_of = np.arange(snvs) * segments // snvs
    sizes = 1 + rng.multinomial(snvs - clones, rng.dirichlet([3] * clones))
    clone_of = rng.permutation(np.repeat(np.arange(1, clones + 1), sizes)).tolist()
    names = tuple(_snv_name(rng, segment, snv) for snv, segment in enumerate(segment_of.tolist()))
    histories = [_history(rng, parents, genomes[s], clone) for s, clone in zip(segment_of, clone_of, strict=True)]

    copies = np.array([np.sum(segment.copy_states, axis=1) @ segment.proportions for segment in mixtures])[segment_of]
    chance = error_rate + (1 - 2 * error_rate) * (np.array([history.mutated for history in histories]) @ usage / copies)
    if overdispersion:
        precision = 1 / overdispersion - 1
        chance = rng.beta(precision * chance + 1e-12, precision * np.maximum(1 - chance, 0) + 1e-12)
    labels = tuple(f"S{index + 1}" for index in range(samples))
    ref, alt = draw_reads(rng, chance, depth * copies / 2)
    observations = Observations(labels, names, ref, alt, mixtures, segment_of, purity=np.full(samples, float(purity)))
    by_name = dict(zip(names, histories, strict=True))
    vertices = _vertices(parents, by_name, clone_of, dict(zip(mixtures, genomes, strict=True)))
    trees = {name: history.tree for name, history in by_name.items()}
    return Simulation(observations, true_solution(labels, vertices, usage, trees))


def _hosts(rng: np.random.Generator, clones: int, rank: float, subclonal: float, clonal: float) -> list[int]:
    """The clones in which a segment changes. `rank` is its place among the segments, from 0 to 1."""
    if rank >= subclonal:
        return [1] if rank < subclonal + clonal else []
    return [int(clone) + 2 for clone in rng.permutation(clones - 1)[: 1 + (rng.random() < SECOND_EVENT_CHANCE)]]


def _genome(rng: np.random.Generator, parents: list[int], hosts: list[int]) -> list[Copies]:
    """A segment in every clone. Each host makes a gain, a deletion or an LOH that gives a new copy state."""
    genome = [Copies((0, 1), (0, 1))]
    for clone, parent in enumerate(parents[1:], 1):
        copies = genome[parent].unchanged
        if clone in hosts:
            seen = {(0, 0), *(earlier.state for earlier in genome)}
            changes = [change for change in _changes(copies) if change.state not in seen]
            copies = changes[rng.integers(len(changes))]
        genome.append(copies)
    return genome


def _changes(copies: Copies) -> list[Copies]:
    alleles, kept = copies
    ways = [(*kept, copy) for copy in kept]
    for lost in kept:
        rest = tuple(copy for copy in kept if copy != lost)
        ways.append(rest)
        if len(alleles) == 2 and alleles[0] != alleles[1]:
            ways.append(rest * 2)
    return [Copies(tuple(alleles[copy] for copy in way), way) for way in ways]


def _place(segment: int) -> tuple[int, int]:
    """A segment's chromosome and first position."""
    return segment % CHROMOSOMES + 1, segment // CHROMOSOMES * SEGMENT_LENGTH + 1


def _segment(index: int, genome: list[Copies], usage: Floats) -> Segment:
    states = ((1, 1), *sorted({copies.state for copies in genome} - {(1, 1)}))
    proportions = np.array([[copies.state == state for copies in genome] for state in states]) @ usage
    chromosome, start = _place(index)
    return Segment(f"{chromosome}:{start}-{start + SEGMENT_LENGTH - 1}", states, proportions)


def _snv_name(rng: np.random.Generator, segment: int, snv: int) -> str:
    chromosome, start = _place(segment)
    return f"{chromosome}:{start + 1 + snv}:{('C>T', 'G>A', 'T>G', 'A>C')[rng.integers(4)]}"


def _history(rng: np.random.Generator, parents: list[int], genome: list[Copies], origin: int) -> History:
    """An SNV arises on a random copy, before or after its clone's own event, and leaves that clone alive."""
    own, above = genome[origin], genome[parents[origin]]
    copy = int(rng.integers(len(own.alleles)))
    first = own.state != above.state and rng.random() < 0.5
    marked: list[set[int]] = []
    states: list[tuple[int, int, int]] = []
    arising = []
    edges: list[tuple[State, State]] = []
    for clone, copies in enumerate(genome):
        state = states[parents[clone]] if clone else (1, 1, 0)
        inherited = marked[parents[clone]] if clone else set()
        steps = []
        if clone == origin and first:
            inherited = {own.sources[copy]}
            steps.append((*above.state, 1))
        marked.append({place for place, source in enumerate(copies.sources) if source in inherited})
        if copies.state != state[:2]:
            steps.append((*copies.state, len(marked[-1])))
        if clone == origin and not first:
            marked[-1] = {copy}
            steps.append((*copies.state, 1))
        for step in steps:
            edges.append((state, step))
            arising.append((clone, state := step))
        states.append(state)
    return History(arising, StateTree.from_edges(edges), [len(copies) for copies in marked])


def _vertices(
    parents: list[int], histories: dict[str, History], clone_of: list[int], genomes: dict[Segment, list[Copies]]
) -> list[Vertex]:
    pairs: defaultdict[int, list[tuple[str, State]]] = defaultdict(list)
    members = defaultdict(list)
    for (name, history), origin in zip(histories.items(), clone_of, strict=True):
        members[origin].append(Event(name, next(state for _, state in history.arising if state[2]), "snv"))
        for clone, state in history.arising:
            pairs[clone].append((name, state))
    for segment, genome in genomes.items():
        for clone, copies in enumerate(genome[1:], 1):
            if copies.state != genome[parents[clone]].state:
                members[clone].append(copy_event(segment.name, (1, 1), copies.state))
    return [
        Vertex(parent, Event(f"T{clone}", "present", "cluster") if clone else None, pairs[clone], members[clone])
        for clone, parent in enumerate(parents)
    ]
