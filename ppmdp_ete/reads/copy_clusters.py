"""Merges copy-number events of equal frequency with clusters of SNVs, or else with each other."""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete.reads.explanations import Explanations
from ppmdp_ete.reads.layouts import mismatch

MAX_COPY_CLUSTERS = 12
# A cluster of copy-number events alone must explain this share of the segments that have any.
LEAST_SHARE = 0.02
MAX_PROPOSALS = 300
UNMATCHED = 1e9


class CopyClusters(NamedTuple):
    """The events in each cluster of SNVs; then by further cluster, its events, frequency and standard error."""

    merged: Ints
    sizes: Ints
    centres: Floats
    errors: Floats


class _Events(NamedTuple):
    """A segment: the frequencies that its events can have, which of them each copy tree gives, and their variance."""

    frequencies: Floats
    copy_trees: Ints
    variance: Floats
    error: float

    def distances(self, centres: Floats, errors: Floats | None = None) -> Floats:
        """Without `errors`, the centres come from calls as uncertain as the segment's own."""
        errors = np.full_like(centres, self.error / 2) if errors is None else errors
        return mismatch(self.frequencies, self.variance, centres, errors)


def cluster_copy_events(explanations: Explanations, centres: Floats, errors: Floats) -> CopyClusters:
    """`centres` and `errors` are those of the SNVs' clusters. Each segment takes the copy tree that agrees best."""
    segments = _altered_segments(explanations)
    distances = [segment.distances(centres, errors) for segment in segments]
    extra = _further_centres(segments, [np.isfinite(distance.min(axis=1)) for distance in distances])
    extra = extra.reshape(-1, centres.shape[1])

    sizes = np.zeros(len(centres) + len(extra), np.int64)
    sums, worst = np.zeros((len(sizes), centres.shape[1])), np.zeros(len(sizes))
    for segment, distance in zip(segments, distances, strict=True):
        distance = np.hstack([distance, segment.distances(extra)])
        nearest = distance.min(axis=1)
        costs = np.minimum(nearest, UNMATCHED)
        for event in segment.copy_trees[costs[segment.copy_trees].sum(axis=1).argmin()]:
            if nearest[event] < np.inf:
                cluster = distance[event].argmin()
                sizes[cluster] += 1
                sums[cluster] += segment.frequencies[event]
                worst[cluster] = max(worst[cluster], segment.error)
    used = np.flatnonzero(sizes[len(centres) :]) + len(centres)
    means = np.minimum(sums[used] / sizes[used, None], explanations.capacity)
    return CopyClusters(sizes[: len(centres)], sizes[used], means, np.ones_like(means) * worst[used, None] / 2)


def _altered_segments(explanations: Explanations) -> list[_Events]:
    found = []
    for index, trees in explanations.trees.items():
        segment = explanations.observations.segments[index]
        if len(segment.copy_states) > 1:
            masks, copy_trees = np.unique(trees.copy_trees, return_inverse=True)
            frequencies, variance = trees.event_frequencies(segment)[masks], explanations.variance(segment)
            found.append(_Events(frequencies, copy_trees.reshape(trees.copy_trees.shape), variance, segment.error))
    return found


def _further_centres(segments: list[_Events], matched: list[Flags]) -> Floats:
    """Greedily, the frequencies that give a cluster to the most events that have none."""
    least = max(1.0, LEAST_SHARE * len(segments))
    waiting = [(one, done) for one, done in zip(segments, matched, strict=True) if _unmatched(one, done)]
    if not waiting:
        return np.empty(0)
    proposals = np.vstack([segment.frequencies[~done] for segment, done in waiting])
    _, first, counts = np.unique(proposals.round(2), axis=0, return_index=True, return_counts=True)
    proposals = proposals[first[np.lexsort((first, -counts))[:MAX_PROPOSALS]]]
    states = [(one, done[:, None].copy(), np.isfinite(one.distances(proposals))) for one, done in waiting]
    chosen: list[int] = []
    while len(chosen) < MAX_COPY_CLUSTERS:
        gains = sum(_unmatched(segment, done) - _unmatched(segment, done | near) for segment, done, near in states)
        if np.max(gains) < least:
            break
        chosen.append(int(np.argmax(gains)))
        for _, done, near in states:
            done |= near[:, chosen[-1:]]
    return proposals[chosen]


def _unmatched(segment: _Events, matched: Flags) -> Ints:
    """The fewest events without a cluster under any copy tree, for each column of `matched`."""
    return np.asarray((~matched)[segment.copy_trees].sum(axis=1).min(axis=0))
