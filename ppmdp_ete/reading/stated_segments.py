"""Segments for variant files that state each character's mixture themselves, or have none."""

from collections.abc import Hashable, Sequence
from itertools import groupby

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.model.observations import CopyState
from ppmdp_ete.reading.account import counted
from ppmdp_ete.reading.genome import Region, position_of, region_of
from ppmdp_ete.reading.merging import Merged
from ppmdp_ete.reading.mixture import WORTH_TELLING, Mixture
from ppmdp_ete.reading.segments import ALL_NORMAL, POOLED, SKIPPED, SegmentBuilder


def stated_segments(merged: Merged, builder: SegmentBuilder) -> Ints:
    """The segment of each character, or `SKIPPED`."""
    segment_of = np.full(len(merged.characters), SKIPPED)
    names = _neighbour_groups(merged, builder)
    names |= {row: traits.segment for row, traits in merged.traits.items() if traits.segment}
    groups: dict[Hashable, list[int]] = {}
    for row in range(len(merged.characters)):
        groups.setdefault(names.get(row, row), []).append(row)
    chromosomes = _chromosomes(merged, builder)
    for name, rows in groups.items():
        segment_of[rows] = _segment(
            merged, builder, rows, name if isinstance(name, str) else None, chromosomes[rows[0]]
        )
    stating = (rows for rows in groups.values() if any(row in merged.mixtures for row in rows))
    covered = {row for rows in stating for row in rows} | merged.measurements.keys()
    if lacking := merged.proper - len(covered - merged.roles.keys()):
        which = "" if lacking == merged.proper else f" for {counted(lacking, 'character')}"
        builder.notes.assume(f"no copy numbers were given{which}, so the normal ones are assumed")
    return segment_of


def _chromosomes(merged: Merged, builder: SegmentBuilder) -> list[str]:
    """Each character's chromosome, or "" if its name holds none."""
    keys = [position[0] if position else "" for position in map(position_of, merged.characters)]
    renamed = builder.sex_chromosomes(set(keys))
    return [renamed.get(key, key) for key in keys]


def _segment(merged: Merged, builder: SegmentBuilder, rows: list[int], name: str | None, chromosome: str) -> int:
    stated = [mixture for row in rows for mixture in merged.mixtures.get(row, {}).values()]
    normal = merged.traits_of(rows[0]).normal or _normal_state(builder, stated, chromosome)
    changed = any(state != normal for mixture in stated for state, _ in mixture.shares)
    if not changed and name is None:
        return builder.plain(normal)
    found = [_common_mixture(merged, builder, rows, column, normal) for column in range(len(merged.samples))]
    if changed and None in found:
        if "uncovered" not in builder.choices.include:
            builder.notes.skip(
                "characters with a copy-number change in one sample and no copy numbers in another "
                "(--include uncovered takes those as normal)",
                len(rows),
            )
            return SKIPPED
        builder.notes.assume("where a character has no copy numbers in a sample, it is taken to have no changes there")
    errors = [merged.source(row).error if (own := merged.traits_of(row).error) is None else own for row in rows]
    mixtures = [mixture or ALL_NORMAL for mixture in found]
    region = None if name in POOLED else (name and region_of(name)) or _span(merged, rows)
    return builder.add(name or merged.characters[rows[0]], mixtures, normal, max(errors), region)


def _span(merged: Merged, rows: Sequence[int]) -> Region | None:
    """From the first to the last character, if all have a position on one chromosome."""
    characters = [merged.characters[row] for row in rows]
    positions = sorted(filter(None, map(position_of, characters)))
    if len(positions) < len(characters) or positions[0][0] != positions[-1][0]:
        return None
    return *positions[0], positions[-1][1]


def _normal_state(builder: SegmentBuilder, stated: Sequence[Mixture], chromosome: str) -> CopyState:
    # A stated mixture already holds the normal cells, so only the user's word can make them haploid.
    may_be_haploid = builder.choices.sex == "male" and not any(y for mixture in stated for (_, y), _ in mixture.shares)
    return builder.normal_state(stated, chromosome if may_be_haploid or not stated else None)


def _common_mixture(
    merged: Merged, builder: SegmentBuilder, rows: list[int], column: int, normal: CopyState
) -> Mixture | None:
    stating = [row for row in rows if column in merged.mixtures.get(row, ())]
    if not stating:
        return None
    first = merged.mixtures[stating[0]][column]
    for row in stating[1:]:
        if (other := merged.mixtures[row][column]) != first:
            a, b = (builder.shares(mixture, column, normal) for mixture in (first, other))
            if any(abs(a.get(state, 0) - b.get(state, 0)) > WORTH_TELLING for state in a | b):
                raise merged.file_at(row, column).error(
                    f"{merged.characters[row]} shares a segment with {merged.characters[stating[0]]}, "
                    f"but their copy states differ in sample {merged.samples[column]}",
                    remedy="Give them the same proportions, or different segments",
                )
    return first


def _neighbour_groups(merged: Merged, builder: SegmentBuilder) -> dict[int, str]:
    """Name each run of neighbours on a chromosome that have the same changed mixture in every sample."""
    placed = sorted(
        (position, row)
        for row, mixtures in merged.mixtures.items()
        if len(mixtures) == len(merged.samples)
        and merged.source(row)._join_neighbours
        and (position := position_of(merged.characters[row]))
    )
    names: dict[int, str] = {}
    runs = groupby(placed, lambda item: (item[0][0], merged.traits_of(item[1]).normal, merged.mixtures[item[1]]))
    for (chromosome, normal, mixtures), members in runs:
        run = list(members)
        normal = normal or builder.normal_state(list(mixtures.values()), None)
        if len(run) > 1 and any(state != normal for mixture in mixtures.values() for state, _ in mixture.shares):
            name = f"{chromosome}:{run[0][0][1]}-{run[-1][0][1]}"
            if run[0][0] != run[-1][0]:
                names |= {row: name for _, row in run}
    if names:
        builder.notes.assume("neighbouring characters with the same copy states in every sample share a segment")
    return names
