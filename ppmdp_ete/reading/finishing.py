"""The last step of reading: the characters that were kept become observations."""

from collections.abc import Mapping, Sequence
from operator import attrgetter

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.observations import Indels, Observations, Segment
from ppmdp_ete.reading.account import Notes, listed
from ppmdp_ete.reading.merging import Merged, measurements_of
from ppmdp_ete.reading.segments import SKIPPED
from ppmdp_ete.reading.variants import SEVERITY, Variants


def nothing_left(variants: Sequence[Variants], notes: Notes) -> InputError:
    skipped = "; ".join(f"{count:,} {reason}" for reason, count in notes.skipped.most_common())
    path = variants[0]._file.path if len(variants) == 1 else None
    if not skipped:
        return InputError("there are no variants in the input", path=path, remedy="Check that it is complete")
    return InputError(f"no variants are left. Skipped: {skipped}", path=path)


def observations_of(
    merged: Merged,
    segments: tuple[Segment, ...],
    segment_of: Ints,
    purity: Mapping[str, float],
    purity_error: float,
    notes: Notes,
) -> Observations:
    kept = np.flatnonzero(segment_of[: merged.proper] >= 0)
    indels = _kept_indels(merged, segment_of, notes)
    if not len(kept):
        raise nothing_left(merged.sources, notes)
    names = {row: merged.characters[row] for row in kept.tolist()}
    # Segments go in the order of their first characters, however they were found.
    order = list(dict.fromkeys(segment_of[kept].tolist()))
    others = sorted(set(range(len(segments))).difference(order))
    rank = np.zeros(len(segments), np.int64)
    rank[order + others] = np.arange(len(segments))
    low, high, vaf = (_given(merged.intervals, layer, kept) for layer in range(3))
    unknown = [sample for sample in merged.samples if sample not in purity]
    has_purity = len(unknown) < len(merged.samples)
    if has_purity and unknown:
        notes.assume(f"only some samples have a purity; that of {listed(unknown)} is taken as 1")
    return Observations(
        samples=merged.samples,
        characters=tuple(names.values()),
        ref=merged.ref[kept],
        alt=merged.alt[kept],
        segments=tuple(segments[index] for index in order),
        segment_of=rank[segment_of[kept]],
        vaf_low=low,
        vaf_high=high,
        vaf=None if low is None or high is None else _observed_vaf(vaf, low, high, merged.ref[kept], merged.alt[kept]),
        genes=_annotation(merged, kept, "gene"),
        purity=np.array([purity.get(sample, 1.0) for sample in merged.samples]) if has_purity else None,
        purity_error=purity_error if has_purity else 0.0,
        clusters={name: cluster for row, name in names.items() if (cluster := merged.traits_of(row).cluster)},
        measurements={name: measurements_of(merged, row) for row, name in names.items() if row in merged.measurements},
        account=notes.account(),
        other_segments=tuple(segments[index] for index in others),
        indels=_indels(merged, indels, rank[segment_of[indels]]) if len(indels) else None,
        impacts=_annotation(merged, kept, "impact"),
        protein_changes=_annotation(merged, kept, "protein_change"),
    )


def _annotation(merged: Merged, rows: Ints, trait: str) -> tuple[str, ...]:
    of_traits = attrgetter(trait)
    if not any(map(of_traits, merged.traits.values())):
        return ()
    values = tuple(map(of_traits, map(merged.traits_of, rows.tolist())))
    return values if any(values) else ()


def _kept_indels(merged: Merged, segment_of: Ints, notes: Notes) -> Ints:
    """The rows of the variants other than SNVs that lie in a segment. The account tells of all."""
    rows = np.array([row for row, role in merged.roles.items() if role == "non-snv"], np.int64)
    kept: Ints = rows[segment_of[rows] >= 0]
    notes.skip(
        "variants that are not SNVs; they do not shape the tree, and are placed on it afterwards "
        "(--include non-snv makes them characters)",
        len(kept),
    )
    notes.skip(
        "variants that are not SNVs and lie outside the copy-number calls of a sample",
        int((segment_of[rows] == SKIPPED).sum()),
    )
    traits = sorted(map(merged.traits_of, rows.tolist()), key=lambda traits: SEVERITY[traits.impact])
    if genes := dict.fromkeys(one.gene for one in traits if one.gene):
        notes.assume(f"the variants that are not SNVs lie in these genes: {listed(genes)}")
    return kept


def _indels(merged: Merged, rows: Ints, segment_of: Ints) -> Indels:
    return Indels(
        names=tuple(merged.characters[row] for row in rows.tolist()),
        ref=merged.ref[rows],
        alt=merged.alt[rows],
        segment_of=segment_of,
        genes=_annotation(merged, rows, "gene") or ("",) * len(rows),
        impacts=_annotation(merged, rows, "impact"),
        protein_changes=_annotation(merged, rows, "protein_change"),
    )


def _given(intervals: Floats | None, layer: int, rows: Ints) -> Floats | None:
    return None if intervals is None or np.isnan(intervals[layer, rows]).all() else intervals[layer, rows]


def _observed_vaf(vaf: Floats | None, low: Floats, high: Floats, ref: Ints, alt: Ints) -> Floats:
    """The VAF that came with each interval, or else that of the counts, or else the interval's middle."""
    implied = np.where(ref + alt > 0, np.clip(alt / np.maximum(ref + alt, 1), low, high), (low + high) / 2)
    return implied if vaf is None else np.where(np.isnan(vaf), implied, vaf)
