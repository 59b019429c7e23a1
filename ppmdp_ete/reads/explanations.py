"""The ways in which each SNV's VAF can follow from its cumulative frequency F.

Under any state tree, VAF = (F + surplus) / copies, where the surplus counts the mutated copies that later events add
or take away. A state tree is *plain* if its surplus is 0 in every sample, and *altered* otherwise.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete.model.observations import CopyState, Observations, Segment
from ppmdp_ete.model.options import Options
from ppmdp_ete.plugins.models import Locus
from ppmdp_ete.reads.model import ReadModel
from ppmdp_ete.reads.segment_trees import SegmentTrees
from ppmdp_ete.states.candidates import root_capacity
from ppmdp_ete.states.proposals import StateTreeProposer, TooComplex

PLAIN, ALTERED = 0, 1
# Frequencies from SNVs and from copy-number calls differ even without noise: a standard deviation, per unit of purity.
MISMATCH = 0.03


class Table(NamedTuple):
    """State trees that differ in their effect, as rows. Those of a mixture are adjacent, and ordered by surplus.

    Attributes:
        first: By copy-number mixture, its first row; then the number of rows.
        copies: By mixture and sample, the mean number of copies a cell.
        variance: By mixture and sample, that of the ends of the allowed range.
        surplus: By row and sample.
        least: By row and sample, the least cumulative frequency allowed.
        most: The greatest.
        kind: By row, PLAIN or ALTERED.
        effect: By row, a number that is equal for neighbouring rows of equal surplus.
        tree: By row, the index of its state tree among those of its copy states.
    """

    first: Ints
    copies: Floats
    variance: Floats
    surplus: Floats
    least: Floats
    most: Floats
    kind: Ints
    effect: Ints
    tree: Ints


@dataclass(frozen=True, eq=False)
class Reads:
    """The counts of some SNVs, ordered by copy-number mixture. `snvs` are their indices among the characters."""

    snvs: Ints
    ref: Floats
    alt: Floats
    mixture: Ints
    table: Table
    capacity: Floats

    def __len__(self) -> int:
        return len(self.snvs)

    def take(self, rows: Ints) -> Reads:
        return Reads(self.snvs[rows], self.ref[rows], self.alt[rows], self.mixture[rows], self.table, self.capacity)

    @cached_property
    def copies(self) -> Floats:
        return self.table.copies[self.mixture]

    @cached_property
    def depth(self) -> Floats:
        return self.ref + self.alt

    @property
    def plain_frequencies(self) -> Floats:
        """By SNV and sample, the cumulative frequency that the VAF gives under a plain state tree."""
        return self.alt / np.maximum(self.depth, 1) * self.copies

    def pooled(self, surplus: Floats | float = 0.0) -> Floats:
        """By sample, the mean frequency of the SNVs that have reads there."""
        seen = self.depth > 0
        mean = ((self.plain_frequencies - surplus) * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
        return np.asarray(mean.clip(0, self.capacity))

    @property
    def ceilings(self) -> Floats:
        """By SNV and sample, the greatest VAF under any state tree."""
        table = self.table
        greatest = np.maximum.reduceat(table.most + table.surplus, table.first[:-1]) / table.copies
        return np.asarray(greatest.clip(0, 1)[self.mixture])

    def too_high(self, model: ReadModel) -> Flags:
        """By SNV and sample, whether the VAF is over two standard deviations above its ceiling."""
        chance = model.chance(self.ceilings)
        variance = self.depth * chance * (1 - chance) * model.inflation(self.depth)
        return np.asarray(self.alt - self.depth * chance > 2 * np.sqrt(variance))


class Explanations:
    """The state trees of every segment, and the reads of every SNV that has a state tree and a read.

    Attributes:
        trees: By segment index, for the segments that hold one of those SNVs.
        unusable: By character index, the reason that an SNV is not among `reads`.
    """

    def __init__(self, observations: Observations, options: Options, *, need_variant_reads: bool = True) -> None:
        self.observations = observations
        self.capacity = root_capacity(observations)
        trees, faults = _segment_trees(observations, options)
        self.unusable = {i: faults[s] for i, s in enumerate(observations.segment_of.tolist()) if s in faults}
        for snv in np.flatnonzero(~observations.alt.any(axis=1) & need_variant_reads).tolist():
            self.unusable.setdefault(snv, "it has no variant read in any sample")
        in_use = set(np.delete(observations.segment_of, list(self.unusable)).tolist())
        self.trees = {index: trees[index] for index in sorted(in_use)}

    @cached_property
    def reads(self) -> Reads:
        observations = self.observations
        mixtures: dict[object, int] = {}
        mixture_of = np.zeros(len(observations.segments), np.int64)
        parts: list[Table] = []
        for index, trees in self.trees.items():
            segment = observations.segments[index]
            key = (segment.copy_states, segment.proportions.round(9).tobytes(), segment.error)
            mixture_of[index] = mixtures.setdefault(key, len(mixtures))
            if len(mixtures) > len(parts):
                parts.append(self._table(segment, trees))
        table = Table(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        table = table._replace(first=np.append(0, table.first.cumsum()))
        snvs = np.delete(np.arange(len(observations.characters)), list(self.unusable))
        snvs = snvs[np.argsort(mixture_of[observations.segment_of[snvs]], kind="stable")]
        ref, alt = (np.ascontiguousarray(counts[snvs], float) for counts in (observations.ref, observations.alt))
        return Reads(snvs, ref, alt, mixture_of[observations.segment_of[snvs]], table, self.capacity)

    def variance(self, segment: Segment) -> Floats:
        """By sample, that of a frequency taken from the segment's proportions. Its error is two standard deviations."""
        return (segment.error / 2) ** 2 + (MISMATCH * np.maximum(self.capacity, 0.01)) ** 2

    def _table(self, segment: Segment, trees: SegmentTrees) -> Table:
        geometry, unit = trees.geometry(segment), trees.unit_geometry
        # Normal cells are in the normal copy state, but carry no SNV.
        most = np.maximum(geometry.most - unit.most[:, :1] * (1 - self.capacity), geometry.least)
        columns = np.hstack([geometry.inherited - geometry.least, geometry.least, most]).round(9) + 0.0
        tree = np.lexsort(columns.T[::-1])
        tree = tree[np.append(True, np.diff(columns[tree], axis=0).any(axis=1))]
        surplus, least, most = np.hsplit(columns[tree], 3)
        return Table(
            first=np.array([len(tree)]),
            copies=np.maximum(geometry.copies, 1e-6)[None],
            variance=self.variance(segment)[None],
            surplus=surplus,
            least=least,
            most=most,
            kind=np.where(surplus.any(axis=1), ALTERED, PLAIN),
            effect=np.append(0, np.diff(surplus, axis=0).any(axis=1).cumsum()),
            tree=tree,
        )


def _segment_trees(observations: Observations, options: Options) -> tuple[dict[int, SegmentTrees], dict[int, str]]:
    """By segment index, its state trees, or else the reason that it has none."""
    proposer = StateTreeProposer(options.models)
    known: dict[tuple[CopyState, ...], SegmentTrees | str] = {}
    for segment in observations.segments:
        if segment.copy_states not in known:
            known[segment.copy_states] = _propose(proposer, Locus(observations.samples, segment.copy_states))
    found = [known[segment.copy_states] for segment in observations.segments]
    return (
        {index: trees for index, trees in enumerate(found) if not isinstance(trees, str)},
        {index: reason for index, reason in enumerate(found) if isinstance(reason, str)},
    )


def _propose(proposer: StateTreeProposer, locus: Locus) -> SegmentTrees | str:
    try:
        trees = tuple(tree for tree in proposer.propose(locus) if tree.low is None)
    except TooComplex as reason:
        return str(reason)
    if trees:
        return SegmentTrees(locus.copy_states, trees)
    return f"no model in use has a state tree for its copy states {', '.join(f'{x}|{y}' for x, y in locus.copy_states)}"
