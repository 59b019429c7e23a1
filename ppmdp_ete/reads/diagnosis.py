"""Says why SNVs fit poorly, which samples or segments are to blame, and which option would help."""

from collections.abc import Iterator

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.space import ABSENT, ROOT
from ppmdp_ete.reading.account import counted, listed
from ppmdp_ete.reads.explanations import Explanations
from ppmdp_ete.reads.goodness import HIGH_OVERDISPERSION, Placed, fits
from ppmdp_ete.reads.model import ReadModel
from ppmdp_ete.results.schema import Record

# The fit is discussed if more than this share of the placed SNVs fit poorly.
POOR_SHARE = 0.05
MANY_GAPS = 0.1
# A founding cluster looks germline if it is this frequent in every sample, and its children are not.
GERMLINE_FREQUENCY = 0.9


def nothing_usable(explanations: Explanations) -> InputError:
    name, reason = explanations.observations.characters[0], explanations.unusable[0]
    return InputError(
        f"no SNV can be clustered; {name} cannot because {reason}",
        remedy="Check the read counts, and leave out --model if the models given do not cover the copy states",
    )


def understated_purity(observations: Observations, centres: Floats, capacity: Floats) -> Iterator[str]:
    """`centres` are those of the clusters, which pass the purity only where too many SNVs contradict it."""
    needed = centres.max(axis=0)
    if samples := [f"{observations.samples[p]} (about {needed[p]:.2f})" for p in np.flatnonzero(needed > capacity)]:
        yield f"The VAFs need more tumour cells than the purity allows in sample {listed(samples)}. Check --purity."


def reasons(explanations: Explanations, placed: Placed) -> tuple[str, ...]:
    """By SNV, why it is unplaced or fits poorly."""
    observations, found = explanations.observations, list(placed.placing.reasons)
    high, ceiling = _too_high(explanations, placed), np.ones_like(placed.vaf)
    ceiling[explanations.reads.snvs] = explanations.reads.ceilings
    for snv in np.flatnonzero(_poor(placed)).tolist():
        sample = placed.deviance[snv].argmax()
        alt, depth = observations.alt[snv, sample], observations.alt[snv, sample] + observations.ref[snv, sample]
        seen = f"{alt / max(depth, 1):.3f} in sample {observations.samples[sample]} ({alt} of {depth} reads)"
        if high[snv]:
            found[snv] = (
                f"its VAF is too high for its copy number and the purity: {seen}, over {ceiling[snv, sample]:.3f}"
            )
        else:
            found[snv] = f"its VAFs match no clone: {seen}, where its best clone gives {placed.vaf[snv, sample]:.3f}"
    return tuple(found)


def notes(record: Record, explanations: Explanations, placed: Placed) -> tuple[str, ...]:
    """What is wrong with the fit, if anything."""
    return (
        *_poor_fits(record, explanations, placed),
        *_noise(record, placed),
        *_loose_segments(explanations, placed),
        *_germline(record, placed),
        *_gaps(record.observations),
        *_unseen(record.observations, placed),
    )


def _poor(placed: Placed) -> Flags:
    return np.asarray((placed.placing.event != ABSENT) & ~placed.placing.good_fit)


def _too_high(explanations: Explanations, placed: Placed) -> Flags:
    """By SNV, whether its VAF in its worst sample is above any that is possible."""
    reads, high = explanations.reads, np.zeros(len(placed.deviance), bool)
    high[reads.snvs] = reads.too_high(ReadModel(0, 0))[
        np.arange(len(reads)), placed.deviance[reads.snvs].argmax(axis=1)
    ]
    return high


def _poor_fits(record: Record, explanations: Explanations, placed: Placed) -> Iterator[str]:
    observations, poor = record.observations, np.flatnonzero(_poor(placed))
    total = int((placed.placing.event != ABSENT).sum())
    if len(poor) <= POOR_SHARE * total:
        return
    remedy = ""
    if record.options.overdispersion is not None:
        remedy = " Leave out --overdispersion to have the noise estimated."
    elif observations.clusters:
        remedy = " Leave out --clusters to have the SNVs clustered afresh."
    yield f"{len(poor):,} of {total:,} placed SNVs fit poorly.{remedy}"

    if high := _too_high(explanations, placed)[poor].sum():
        has_calls = any(len(segment.copy_states) > 1 for segment in observations.segments)
        remedy = (
            "Check --purity, the copy-number calls and whether they are germline"
            if has_calls
            else "Give --copy-number, as LOH or a gain can cause this"
        )
        yield f"In {high:,} of those, a VAF is higher than the copy number and the purity allow. {remedy}."

    yield from _blamed_sample(observations, placed, poor)
    yield from _blamed_segments(observations, poor)


def _blamed_sample(observations: Observations, placed: Placed, poor: Ints) -> Iterator[str]:
    deviance, depth = placed.deviance[poor], observations.ref[poor] + observations.alt[poor]
    culprit = deviance.argmax(axis=1)
    others = np.arange(len(observations.samples)) != culprit[:, None]
    worst = np.bincount(culprit[fits(deviance * others, depth * others)], minlength=len(observations.samples))
    if len(worst) > 1 and worst.max() >= max(3, (0.75 if len(worst) < 4 else 0.5) * len(poor)):
        yield (
            f"But for sample {observations.samples[worst.argmax()]}, {worst.max():,} of those SNVs would fit. "
            "Check its purity and copy number, or choose the other samples with --sample."
        )


def _blamed_segments(observations: Observations, poor: Ints) -> Iterator[str]:
    bad, sizes = (
        np.bincount(of, minlength=len(observations.segments))
        for of in (observations.segment_of[poor], observations.segment_of)
    )
    # Where much fits poorly everywhere, some segments are mostly poor by chance.
    elsewhere = (len(poor) - bad) / np.maximum(sizes.sum() - sizes, 1)
    stands_out = bad >= np.maximum(3, sizes * np.maximum(0.5, 3 * elsewhere))
    blamed = [index for index in np.argsort(-bad, kind="stable") if stands_out[index]]
    if blamed and len(observations.segments) > 1:
        names = [f"{observations.segments[index].name} ({bad[index]} of {sizes[index]})" for index in blamed]
        yield f"Most SNVs fit poorly in the segments {listed(names)}. Check their calls, or raise --proportion-error."


def _noise(record: Record, placed: Placed) -> Iterator[str]:
    fitted = record.reads.overdispersion if record.reads and record.options.overdispersion is None else 0.0
    if fitted <= HIGH_OVERDISPERSION:
        return
    deviance = np.nansum(placed.deviance, axis=0)
    culprit = f", most of all in sample {record.observations.samples[deviance.argmax()]}" if len(deviance) > 1 else ""
    causes = "A wrong --purity or missing --copy-number is the usual cause, and clones may be merged"
    if record.observations.clusters:
        causes = "The given --clusters may mix clones, or --purity or --copy-number may be wrong"
    yield (
        f"The fitted overdispersion, {fitted:.2g}, is high: VAFs scatter more than sequencing explains{culprit}. "
        f"{causes}. Fits are judged under {HIGH_OVERDISPERSION}; if the reads are this noisy, give --overdispersion."
    )


def _germline(record: Record, placed: Placed) -> Iterator[str]:
    """With no purity to contradict them, germline variants pass for a founding clone that fills every sample."""
    if record.reads is None or record.reads.clustering is None or record.observations.purity is not None:
        return
    parents = record.space.trees[0].parents
    centres = np.vstack([cluster.candidates[0].observed for cluster in record.problem.characters])
    hosts = {host for layout in placed.placing.hosts for host in layout}
    for top in set(np.flatnonzero(parents == ROOT).tolist()) - hosts:
        below = centres[parents == top].sum(axis=0)
        if 0 < below.mean() < GERMLINE_FREQUENCY <= centres[top].min():
            yield (
                f"Cluster {record.problem.characters[top].name} "
                f"({counted(int((placed.placing.event == top).sum()), 'SNV')}) is in nearly all cells of every sample. "
                "Unless the samples are pure tumour, it is germline: give --purity, or filter those variants out."
            )


def _gaps(observations: Observations) -> Iterator[str]:
    missing = observations.ref + observations.alt == 0
    empty = missing.all(axis=0)
    if names := [observations.samples[sample] for sample in np.flatnonzero(empty)]:
        yield f"There are no reads in sample {listed(names)}, so no SNV bears on the usages there."
    if (share := missing[:, ~empty].mean()) > MANY_GAPS:
        yield (
            f"{share:.0%} of the counts are missing, which is taken as unknown and not as absence. If SNVs were called "
            "in each sample alone, branches may be merged and support overstated: count every SNV in every sample."
        )


def _unseen(observations: Observations, placed: Placed) -> Iterator[str]:
    unseen = np.flatnonzero(~observations.alt.any(axis=1) & (placed.placing.event != ABSENT))
    if names := [observations.characters[snv] for snv in unseen]:
        yield (
            f"No sample has a variant read of {listed(names)}. Such an SNV fits almost anywhere, which multiplies "
            "the trees."
        )


def _loose_segments(explanations: Explanations, placed: Placed) -> Iterator[str]:
    observations = explanations.observations
    altered = [index for index in explanations.trees if len(observations.segments[index].copy_states) > 1]
    if loose := [index for index in altered if not placed.placing.hosts[index]]:
        snvs = (np.isin(observations.segment_of, loose) & (placed.placing.event != ABSENT)).sum()
        yield (
            f"The copy-number events of {len(loose):,} of {len(altered):,} altered segments have no place in the best "
            f"tree ({listed([observations.segments[index].name for index in loose], 3)}). Their {snvs:,} SNVs are "
            "placed by frequency alone, with the copy number allowed for. A larger --proportion-error may place them."
        )
