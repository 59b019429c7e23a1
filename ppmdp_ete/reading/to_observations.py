"""The last step of reading: the variants that were kept become observations."""

from collections.abc import Mapping, Sequence
from operator import attrgetter

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete._support.phrases import listed
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.observations import Indels, Observations, Segment
from ppmdp_ete.reading.input_summary import InputLog
from ppmdp_ete.reading.matrix import VariantMatrix, measurements_of
from ppmdp_ete.reading.segments import SKIPPED
from ppmdp_ete.reading.variants import SEVERITY, Variants


def no_variants_error(variants: Sequence[Variants], log: InputLog) -> InputError:
    skipped = ". ".join(f"Skipped {reason}: {count:,}" for reason, count in log.skipped.most_common())
    path = variants[0]._file.path if len(variants) == 1 else None
    if not skipped:
        return InputError("there are no variants in the input", path=path, remedy="Check that the file is complete")
    return InputError(f"no variants are left to build a tree from. {skipped}", path=path)


def observations_of(
    matrix: VariantMatrix,
    segments: tuple[Segment, ...],
    segment_of: Ints,
    purity: Mapping[str, float],
    purity_error: float,
    uncalled: tuple[str, ...],
    log: InputLog,
) -> Observations:
    kept = np.flatnonzero(segment_of[: matrix.character_count] >= 0)
    indels = _kept_indels(matrix, segment_of, log)
    if not len(kept):
        raise no_variants_error(matrix.sources, log)
    names = {row: matrix.characters[row] for row in kept.tolist()}
    # Segments go in the order of their first characters, however they were found.
    order = list(dict.fromkeys(segment_of[kept].tolist()))
    others = sorted(set(range(len(segments))).difference(order))
    rank = np.zeros(len(segments), np.int64)
    rank[order + others] = np.arange(len(segments))
    low, high, vaf = (_given(matrix.intervals, layer, kept) for layer in range(3))
    unknown = [sample for sample in matrix.samples if sample not in purity]
    has_purity = len(unknown) < len(matrix.samples)
    if has_purity and (pure := [sample for sample in unknown if sample not in uncalled]):
        log.assume(f"Only some samples have a purity. That of {listed(pure)} was assumed to be 1.")
    if without := [sample for sample in unknown if sample in uncalled]:
        log.assume(f"The purity of {listed(without)} is unknown. If you know it, give it with --purity.")
    return Observations(
        samples=matrix.samples,
        characters=tuple(names.values()),
        ref=matrix.ref[kept],
        alt=matrix.alt[kept],
        segments=tuple(segments[index] for index in order),
        segment_of=rank[segment_of[kept]],
        vaf_low=low,
        vaf_high=high,
        vaf=None if low is None or high is None else _observed_vaf(vaf, low, high, matrix.ref[kept], matrix.alt[kept]),
        genes=_annotation(matrix, kept, "gene"),
        purity=np.array([purity.get(sample, 1.0) for sample in matrix.samples]) if has_purity else None,
        purity_error=purity_error if has_purity else 0.0,
        clusters={name: cluster for row, name in names.items() if (cluster := matrix.info_of(row).cluster)},
        measurements={name: measurements_of(matrix, row) for row, name in names.items() if row in matrix.measurements},
        account=log.account(),
        other_segments=tuple(segments[index] for index in others),
        indels=_indels(matrix, indels, rank[segment_of[indels]]) if len(indels) else None,
        impacts=_annotation(matrix, kept, "impact"),
        protein_changes=_annotation(matrix, kept, "protein_change"),
        uncalled_samples=uncalled,
    )


def _annotation(matrix: VariantMatrix, rows: Ints, field_name: str) -> tuple[str, ...]:
    of_info = attrgetter(field_name)
    if not any(map(of_info, matrix.info.values())):
        return ()
    values = tuple(map(of_info, map(matrix.info_of, rows.tolist())))
    return values if any(values) else ()


def _kept_indels(matrix: VariantMatrix, segment_of: Ints, log: InputLog) -> Ints:
    """The rows of the variants other than SNVs that lie in a segment. The input summary counts all of them."""
    rows = np.array([row for row, role in matrix.set_aside.items() if role == "non-snv"], np.int64)
    kept: Ints = rows[segment_of[rows] >= 0]
    log.skip(
        "variants that are not SNVs, which are placed on the tree only after it is built (--include non-snv uses "
        "them to build it)",
        len(kept),
    )
    log.skip(
        "variants that are not SNVs, at which a sample has no copy-number call",
        int((segment_of[rows] == SKIPPED).sum()),
    )
    info = sorted(map(matrix.info_of, rows.tolist()), key=lambda info: SEVERITY[info.impact])
    if genes := dict.fromkeys(one.gene for one in info if one.gene):
        log.assume(f"Indels or other variants that are not SNVs lie in these genes: {listed(genes)}")
    return kept


def _indels(matrix: VariantMatrix, rows: Ints, segment_of: Ints) -> Indels:
    return Indels(
        names=tuple(matrix.characters[row] for row in rows.tolist()),
        ref=matrix.ref[rows],
        alt=matrix.alt[rows],
        segment_of=segment_of,
        genes=_annotation(matrix, rows, "gene") or ("",) * len(rows),
        impacts=_annotation(matrix, rows, "impact"),
        protein_changes=_annotation(matrix, rows, "protein_change"),
    )


def _given(intervals: Floats | None, layer: int, rows: Ints) -> Floats | None:
    return None if intervals is None or np.isnan(intervals[layer, rows]).all() else intervals[layer, rows]


def _observed_vaf(vaf: Floats | None, low: Floats, high: Floats, ref: Ints, alt: Ints) -> Floats:
    """The VAF that came with each interval, or else that of the counts, or else the interval's middle."""
    implied = np.where(ref + alt > 0, np.clip(alt / np.maximum(ref + alt, 1), low, high), (low + high) / 2)
    return implied if vaf is None else np.where(np.isnan(vaf), implied, vaf)
