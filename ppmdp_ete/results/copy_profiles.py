"""The copy numbers of each clone, and the events between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.model.copy_states import DOUBLING, copy_event
from ppmdp_ete.model.observations import CopyState, Observations
from ppmdp_ete.reading.genome import Region
from ppmdp_ete.results.solution import Solution
from ppmdp_ete.results.stretches import Stretch, stretches_of

UNKNOWN = -1


@dataclass(frozen=True)
class CopyChange:
    """One copy-number event. Neighbouring segments that go from the same state to the same state on one edge are one.

    Attributes:
        clone: The id of the clone in which it arises.
        kind: `gain`, `deletion`, `loh` or `doubling`.
        segments: The names of its segments; empty for a doubling.
        region: Its chromosome and its first and last position, if they are known.
        before: The copies of both alleles before it. On the edge of a doubling that is the doubled state.
        after: Those after it. A doubling has neither.
    """

    clone: str
    kind: str
    segments: tuple[str, ...] = ()
    region: Region | None = None
    before: CopyState | None = None
    after: CopyState | None = None


@dataclass(frozen=True, eq=False)
class CopyProfiles:
    """The genomes of one tree's clones. `Result.copy_profiles` makes one.

    Attributes:
        clones: Clone ids, the normal cells first.
        segments: Segment names in the order of the genome. A segment that lies in several pieces occurs for each.
        regions: For each, the chromosome and the first and last position, or None.
        states: By segment, clone and allele, the copies. They are -1 where the tree leaves a segment's changes out.
        changes: The events, by clone and then along the genome.
    """

    clones: tuple[str, ...]
    segments: tuple[str, ...]
    regions: tuple[Region | None, ...]
    states: Ints
    changes: tuple[CopyChange, ...]


def copy_profiles(observations: Observations, solution: Solution, unexplained: Sequence[str] | None) -> CopyProfiles:
    """`unexplained` is that of `Genomes`, if there are any. A segment that they explain may well have no events."""
    segments, stretches = observations.all_segments, stretches_of(observations)
    rows, names = [stretch.segment for stretch in stretches], [segment.name for segment in segments]
    index = {name: row for row, name in enumerate(names)}
    states: dict[str | None, Ints] = {None: np.array([segment.copy_states[0] for segment in segments]).reshape(-1, 2)}
    is_known = np.array([len(segment.copy_states) == 1 for segment in segments], bool)
    if unexplained is not None:
        is_known |= np.array([not reason for reason in unexplained], bool)
    changes = []
    for clone in solution.clones:
        before = states[clone.parent] * (2 if DOUBLING in clone.events else 1)
        states[clone.id] = after = before.copy()
        for event in clone.events:
            if event.shared and event != DOUBLING and event.owner in index:
                after[index[event.owner]], is_known[index[event.owner]] = event.state[:2], True
        changes += [CopyChange(clone.id, DOUBLING.kind)] * (DOUBLING in clone.events)
        changed = np.flatnonzero((before != after)[rows].any(axis=1)).tolist()
        changes += _joined(clone.id, {at: stretches[at] for at in changed}, names, before, after)
    table = np.stack([states[clone.id] for clone in solution.clones], axis=1)
    table[~is_known, 1:] = UNKNOWN
    return CopyProfiles(
        tuple(clone.id for clone in solution.clones),
        tuple(names[row] for row in rows),
        tuple(stretch.region for stretch in stretches),
        table[rows],
        tuple(changes),
    )


def _joined(
    clone: str, changed: Mapping[int, Stretch], names: list[str], before: Ints, after: Ints
) -> Iterator[CopyChange]:
    run: CopyChange | None = None
    for at, (segment, region) in changed.items():
        old, new = (cast(CopyState, tuple(states[segment].tolist())) for states in (before, after))
        is_alike = run and at - 1 in changed and (run.before, run.after) == (old, new)
        if run and is_alike and region and run.region and run.region[0] == region[0]:
            span = region[0], run.region[1], max(region[2], run.region[2])
            run = replace(run, segments=tuple(dict.fromkeys((*run.segments, names[segment]))), region=span)
            continue
        if run:
            yield run
        run = CopyChange(clone, copy_event("", old, new).kind, (names[segment],), region, old, new)
    if run:
        yield run
