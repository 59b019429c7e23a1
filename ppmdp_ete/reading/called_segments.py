"""Segments from copy-number files: the samples' breakpoints are intersected, and each character is looked up."""

from collections.abc import Mapping, Sequence

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.reading.account import Notes, counted, listed
from ppmdp_ete.reading.copy_numbers import CopyNumbers, SampleCalls
from ppmdp_ete.reading.merging import Merged
from ppmdp_ete.reading.mixture import DIPLOID
from ppmdp_ete.reading.names import match_names, misspelt, spelling_key
from ppmdp_ete.reading.pieces import Pieces
from ppmdp_ete.reading.samples import Samples, labelled
from ppmdp_ete.reading.segments import SKIPPED, SegmentBuilder

NO_POSITION = -1


def match_calls(sources: Sequence[CopyNumbers], samples: Samples, notes: Notes) -> list[SampleCalls]:
    """The calls of each chosen sample."""
    offered = _offered(sources)
    matched = match_names(samples.names, list(offered))
    if len(samples.chosen) == len(offered) == 1 and not matched and not sources[0]._file.label:
        matched = {samples.chosen[0]: next(iter(offered))}
    if lacking := [sample for sample in samples.chosen if sample not in matched]:
        raise InputError(
            f"there are no copy numbers for {listed(lacking)}; the copy-number files hold {listed(offered)}",
            remedy="Name a file's sample with --copy-number NAME=FILE, or choose samples with --tumour",
        )
    used = {matched[sample]: sample for sample in samples.chosen}
    spellings = {spelling_key(name): name for name in used}
    for name in offered.keys() - matched.values():
        if (twin := spellings.get(spelling_key(name))) and offered[twin].source is offered[name].source:
            raise misspelt(twin, name, offered[name].source._file)
    if renamed := [f"{name} for {sample}" for name, sample in used.items() if name != sample]:
        notes.assume(f"copy numbers were matched to samples of another name: {listed(renamed)}")
    if unused := [name for name in offered if name not in used]:
        notes.assume(f"the copy numbers of {listed(unused)} match no chosen sample and were not used")
    return [offered[name] for name in used]


def _offered(sources: Sequence[CopyNumbers]) -> dict[str, SampleCalls]:
    offered: dict[str, SampleCalls] = {}
    for source in sources:
        if not source._calls:
            raise source._file.error("it holds no copy-number calls", remedy="Check that the caller ran to its end")
        for own, name in labelled(source._file, source._calls).items():
            if name in offered:
                raise source._file.error(
                    f"{offered[name].source._file.path} also holds copy numbers of the sample {name}",
                    remedy="Give one file for each sample, or name the samples with NAME=FILE",
                )
            offered[name] = SampleCalls(source, own)
    return offered


def called_segments(merged: Merged, calls: Sequence[SampleCalls], builder: SegmentBuilder) -> Ints:
    """Add every called piece of the genome, and give the segment of each character, or `SKIPPED`."""
    karyotype = builder.karyotype
    segment_of = builder.unassigned(merged)
    rows, positions = _by_chromosome(merged, karyotype.renamed)
    called = dict.fromkeys(key for sample in calls for key in sample.by_chromosome)
    error = max(sample.source.error for sample in calls)
    uncalled, lost = [], []
    for chromosome in dict.fromkeys([*(karyotype.renamed.get(key, key) for key in called), *rows]):
        if chromosome in karyotype.left_out:
            continue
        own = [sample.on(karyotype.spellings(chromosome)) for sample in calls]
        members = np.array(rows.get(chromosome, []), np.int64)
        if len(members) and not all(own):
            uncalled.append(chromosome)
        pieces = Pieces(chromosome, own, positions[members], members < merged.proper)
        segment_of[members] = pieces.add_to(builder, error)
        lost += pieces.lost
    if uncalled:
        builder.notes.assume(f"a sample has no copy-number calls at all on these chromosomes: {listed(uncalled)}")
    if lost:
        builder.notes.assume(
            f"copy-number changes in {counted(len(lost), 'piece')} of the genome ({sum(lost):,} bases) were left out, "
            "as another sample has no call there (--include uncovered takes that sample as normal)"
        )
    for row in merged.measurements:
        if segment_of[row] == SKIPPED and not merged.has_vafs(row):
            segment_of[row] = builder.plain(DIPLOID)
    _count_skipped(positions[: merged.proper][segment_of[: merged.proper] == SKIPPED], builder.notes)
    return segment_of


def _by_chromosome(merged: Merged, renamed: Mapping[str, str]) -> tuple[dict[str, list[int]], Ints]:
    """The rows on each chromosome, and each row's position or `NO_POSITION`."""
    rows: dict[str, list[int]] = {}
    positions = np.full(len(merged.characters), NO_POSITION)
    for row, position in enumerate(merged.positions):
        if position and merged.roles.get(row) != "segment":
            rows.setdefault(renamed.get(position[0], position[0]), []).append(row)
            positions[row] = position[1]
    return rows, positions


def _count_skipped(positions: Ints, notes: Notes) -> None:
    unplaced = int((positions == NO_POSITION).sum())
    notes.skip("characters whose name holds no position, such as chr3:5000, to find copy numbers by", unplaced)
    notes.skip(
        "characters outside the copy-number calls of a sample (--include uncovered takes those as normal)",
        len(positions) - unplaced,
    )
