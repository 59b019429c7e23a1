"""The best profile of each segment, given the tree and the prevalences.

A best-first search by the calls and the prior, which are cheap, offers a few profiles to the segment's reads. Steepest
ascent with the reads follows, over the neighbours within a margin. Reads that fit badly widen it, and so outvote calls.
"""

from typing import Any, NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete._support.jit import allocation_free, compiled_part
from ppmdp_ete.inference.change_prior import ChangePrior
from ppmdp_ete.inference.genome.agreement import Residuals, call_costs, new_residuals
from ppmdp_ete.inference.genome.calls import POOLED, Calls
from ppmdp_ete.inference.genome.genotypes import MAX_OF_A_CLONE, Genotypes, list_genotypes, new_genotypes
from ppmdp_ete.inference.genome.profiles import (
    CLONE,
    FIRST,
    MAX_ZONES,
    Lineage,
    Zones,
    change_cost,
    find_zones,
    new_zones,
)
from ppmdp_ete.inference.likelihood import Expected, Reads, expect, new_expected, snv_log_likelihood
from ppmdp_ete.inference.settings import SETTINGS

# The columns of `_Pool.notes`.
COST, KEY, EXPANDED = range(3)
# The profiles that the reads judge first, and those tried in vain for each margin that the best one costs.
PATIENCE = 3
# Not a literal, for which Numba would compile each function a second time.
FIRST_ROW: Any = np.int64(0)
MARGIN = SETTINGS.margin


class _Pool(NamedTuple):
    """Profiles, each with its COST, a KEY, and 1 once it was EXPANDED or 2 once the reads have judged it.

    `limits` holds the cost from which profiles are turned away, and how far above the least that is.
    """

    profiles: Ints
    notes: Floats
    parent: Ints
    trial: Ints
    parent_zones: Zones
    zones: Zones
    residuals: Residuals
    costs: Floats
    limits: Floats


class _Segment(NamedTuple):
    calls: Calls
    number: int
    lineage: Lineage
    prevalence: Floats
    prior: ChangePrior


def best_profiles(
    reads: Reads,
    calls: Calls,
    changes: Ints,
    lineage: Lineage,
    prevalence: Floats,
    prior: ChangePrior,
    segments: Ints,
    margins: Floats,
) -> None:
    """Improve the changes of these segments in place. `margins` are by segment."""
    nodes, samples = prevalence.shape
    # Judging one profile takes time in proportion to the nodes, so past 100 of them the pool shrinks again.
    profiles = np.zeros((10 * min(nodes, 100**2 // nodes) + MAX_ZONES, nodes, 2), changes.dtype)
    zones, notes = (new_zones(nodes), new_zones(nodes)), np.empty((len(profiles), 3))
    pool = _Pool(
        profiles,
        notes,
        profiles[0].copy(),
        profiles[0].copy(),
        *zones,
        new_residuals(calls),
        np.empty(samples),
        np.empty(2),
    )
    rows = 4 * (nodes + MAX_OF_A_CLONE)
    table, expected = new_genotypes(rows), new_expected(rows, samples)
    _search_all(reads, calls, changes, lineage, prevalence, prior, segments, margins, pool, table, expected)


@allocation_free
def _search_all(
    reads: Reads,
    calls: Calls,
    changes: Ints,
    lineage: Lineage,
    prevalence: Floats,
    prior: ChangePrior,
    segments: Ints,
    margins: Floats,
    pool: _Pool,
    table: Genotypes,
    expected: Expected,
) -> None:
    notes = pool.notes
    for index in segments:
        segment, profile = _Segment(calls, index, lineage, prevalence, prior), changes[index]
        # The way to a profile of two changes may lead through one that is worse than none.
        _restart(segment, pool, profile, MARGIN)
        least = notes[0, COST] + _read_cost(reads, segment, profile, pool.zones, table, expected)
        present, pool.trial[1:] = notes[0, KEY], 0
        _restart(segment, pool, pool.trial, MARGIN)
        _explore(segment, pool)
        judged, is_first = PATIENCE, True
        while True:
            before = least
            for _ in range(judged):
                entry = _cheapest(notes, 2.0)
                if entry < 0 or notes[entry, COST] > pool.limits[0]:
                    break
                notes[entry, EXPANDED] = 2
                if notes[entry, KEY] != present:
                    cost = notes[entry, COST] + _read_cost(
                        reads, segment, pool.profiles[entry], pool.zones, table, expected
                    )
                    if cost < least - 1e-9:
                        least = cost
                        _copy(pool.profiles[entry], profile)
            if least == before and not is_first:
                break
            _restart(segment, pool, profile, margins[index])
            pool.limits[1] = np.inf
            judged, is_first, present = len(notes), False, notes[0, KEY]
            _copy(profile, pool.parent)
            _expand(segment, pool)


@compiled_part
def _restart(segment: _Segment, pool: _Pool, changes: Ints, margin: float) -> None:
    """Leave one profile in the pool, as its first entry."""
    pool.notes[:, COST] = pool.notes[:, KEY] = np.inf
    pool.limits[0], pool.limits[1] = np.inf, margin
    _copy(changes, pool.trial)
    _offer(segment, pool)


@compiled_part
def _copy(source: Ints, target: Ints) -> None:
    for node in range(len(source)):
        target[node, 0], target[node, 1] = source[node, 0], source[node, 1]


@compiled_part
def _read_cost(
    reads: Reads, segment: _Segment, changes: Ints, zones: Zones, table: Genotypes, expected: Expected
) -> float:
    start, end = reads.first[segment.number], reads.first[segment.number + 1]
    if start == end:
        return 0.0
    count = find_zones(changes, segment.lineage, zones)
    size = list_genotypes(segment.lineage, zones, count, table, FIRST_ROW)
    if size < 0:
        return np.inf
    expect(reads, zones.table[:count], table, FIRST_ROW, size, segment.prevalence, expected)
    cost = 0.0
    for snv in range(start, end):
        cost -= snv_log_likelihood(reads, snv, table.clones[:size], expected)
    return cost


@compiled_part
def _cheapest(notes: Floats, expansions: float) -> int:
    """Of the entries that were expanded fewer times than this."""
    best = -1
    for entry in range(len(notes)):
        is_open = notes[entry, COST] < np.inf and notes[entry, EXPANDED] < expansions
        if is_open and (best < 0 or notes[entry, COST] < notes[best, COST]):
            best = entry
    return best


@compiled_part
def _explore(segment: _Segment, pool: _Pool) -> None:
    """The costlier the best profile so far, the longer a better one is sought."""
    calls, lineage, row = segment.calls, segment.lineage, segment.calls.first[segment.number] + 1
    idle, least = 0, np.inf
    while True:
        entry = _cheapest(pool.notes, 1.0)
        if entry >= 0 and idle < 1 + PATIENCE * min(least / MARGIN, PATIENCE):
            idle = 0 if pool.notes[entry, COST] < least - 1e-9 else idle + 1
            least, pool.notes[entry, EXPANDED] = min(least, pool.notes[entry, COST]), 1
            _copy(pool.profiles[entry], pool.parent)
        elif least > MARGIN and row < calls.first[segment.number + 1]:
            # A change of the founder that a clone undoes may fit no sample until both are there.
            pool.parent[1:], founder = 0, lineage.order[1]
            for allele in range(2):
                before = pool.parent[0, allele] * (2 if founder == lineage.doubled else 1)
                pool.parent[founder, allele] = calls.states[row, allele] - before
            row, idle = row + 1, idle - 1
        else:
            return
        _expand(segment, pool)


@compiled_part
def _expand(segment: _Segment, pool: _Pool) -> None:
    """Offer every profile that differs from `pool.parent` in one clone's change, or in which clone has a change."""
    calls, lineage, parent, zones = segment.calls, segment.lineage, pool.parent, pool.parent_zones
    count = find_zones(parent, lineage, zones)
    for node in range(1, len(parent)):
        state = zones.table[zones.of_node[node], FIRST:]
        if calls.traits[segment.number, POOLED]:
            # SNVs from all over the genome can only be kept at their normal state.
            if node == lineage.doubled:
                _try(segment, pool, node, parent[0, 0] - state[0], parent[0, 1] - state[1], node)
            continue
        for first, second in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1)):
            _try(segment, pool, node, first, second, node)
        for row in range(calls.first[segment.number], calls.first[segment.number + 1]):
            for allele in range(2):
                first, second = calls.states[row, allele] - state[0], calls.states[row, 1 - allele] - state[1]
                if abs(first) + abs(second) > 1:
                    _try(segment, pool, node, first, second, node)
        for zone in range(1, count):
            source = zones.table[zone, CLONE]
            first, second = parent[source, 0] + 0, parent[source, 1] + 0
            _try(
                segment, pool, node, -first if source == node else first, -second if source == node else second, source
            )


@compiled_part
def _try(segment: _Segment, pool: _Pool, node: int, first: int, second: int, source: int) -> None:
    """Add to a node's change. Another node that is its source loses its own."""
    trial = pool.trial
    _copy(pool.parent, trial)
    if source != node:
        trial[source, 0] = trial[source, 1] = 0
    trial[node, 0] += first
    trial[node, 1] += second
    _offer(segment, pool)


@compiled_part
def _offer(segment: _Segment, pool: _Pool) -> None:
    """Put the trial in place of the costliest profile, if it is legal, new and cheaper."""
    notes, trial = pool.notes, pool.trial
    count = find_zones(trial, segment.lineage, pool.zones)
    zones = pool.zones.table[:count]
    key = _key(trial, zones, segment.lineage.doubled)
    if count == MAX_ZONES or np.isnan(key):
        return
    cost, limit = change_cost(trial, pool.zones, count, segment.prior.edge_costs), pool.limits[0]
    if cost < limit:
        arguments = zones, segment.prevalence, pool.residuals, pool.costs, segment.prior.wrong_cost, limit - cost
        whole, partial = call_costs(segment.calls, segment.number, *arguments)
        cost += min(whole, partial + segment.prior.partial_cost)
    if cost >= limit:
        return
    worst = 0
    for entry in range(len(notes)):
        if notes[entry, KEY] == key:
            return
        if notes[entry, COST] > notes[worst, COST]:
            worst = entry
    if cost < notes[worst, COST]:
        pool.limits[0] = min(limit, cost + pool.limits[1])
        _copy(trial, pool.profiles[worst])
        notes[worst, COST], notes[worst, KEY], notes[worst, EXPANDED] = cost, key, 0


@compiled_part
def _key(changes: Ints, zones: Ints, doubled: int) -> float:
    """A hash of a profile, or NaN if a change cannot take effect as it stands."""
    key = 0
    for zone in range(1, len(zones)):
        node = zones[zone, CLONE]
        for allele in range(2):
            before = zones[zones[zone, 1], FIRST + allele] * (2 if node == doubled else 1)
            if zones[zone, FIRST + allele] - before != changes[node, allele]:
                return np.nan
            key = (key * 1_000_003 + 1009 * node + changes[node, allele]) % 1_099_511_627_689
    return float(key)
