"""Says why variants and calls fit poorly, which samples or segments are to blame, and which option would help."""

from collections.abc import Iterator

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete._support.phrases import counted, listed
from ppmdp_ete.inference.data import Data
from ppmdp_ete.inference.expectation import HIDDEN_SNVS
from ppmdp_ete.inference.fit import Fit
from ppmdp_ete.inference.genome.call_errors import WRONG
from ppmdp_ete.inference.placing import VariantFits, fits
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.reconstruction import CLASSES, IN_A_CLONE

# These decide only what is worth a note: the share of SNVs that fit poorly or lack counts, and "nearly all" cells.
NOTABLE_SHARE, NEARLY_ALL = 0.05, 0.9
# Likewise: a large share of SNVs in no clone, and the share of cells that makes a copy state subclonal.
LARGE_SHARE, SOME_CELLS = 0.25, 0.15
_LOOKS = (
    "it is seen in one sample only, at a low VAF that matches no clone",
    "its VAFs are low, or are shared with other artefacts, and match no clone",
    "its VAFs are those of a variant that the normal cells have too",
)


def nothing_usable(observations: Observations, unusable: dict[int, str]) -> InputError:
    return InputError(
        f"no SNV can be clustered. The first, {observations.characters[0]}, is ruled out because {unusable[0]}",
        remedy="Check the read counts, and leave out --model if the models given do not cover the copy states",
    )


def reasons(fit: Fit, placed: VariantFits, deviance: Floats, is_good: Flags) -> dict[int, str]:
    """By row of the fit's data, why a variant has no clone or fits poorly."""
    data, found, ceilings = fit.data, {}, _ceilings(fit.data)
    is_high = _is_too_high(data, deviance, ceilings)
    for row in np.flatnonzero(~is_good).tolist():
        sample = deviance[row].argmax()
        alt, depth = int(data.alt[row, sample]), int(data.depth[row, sample])
        seen = f"{alt / max(depth, 1):.3f} in sample {data.observations.samples[sample]} ({alt} of {depth} reads)"
        if placed.classes[row] != IN_A_CLONE:
            found[row] = f"{CLASSES[placed.classes[row]]}: {_LOOKS[placed.classes[row]]}"
        elif not placed.node[row]:
            found[row] = "the state-tree models in use allow it in no clone, given the copy number of its segment"
        elif is_high[row]:
            found[row] = (
                f"its VAF is too high for its copy number and the purity: {seen}, over {ceilings[row, sample]:.3f}"
            )
        else:
            found[row] = f"its VAFs match no clone: {seen}, where its best clone gives {placed.vafs[row, sample]:.3f}"
    return found


def unexplained_calls(fit: Fit) -> tuple[str, ...]:
    """By segment, how the clones differ from its calls, or "" if they agree in every sample."""
    data, is_wrong = fit.data, fit.judged[WRONG] > fit.data.calls.weights / 2
    samples, has_events, found = np.array(data.observations.samples), _has_events(fit), []
    for segment, locus in zip(data.observations.all_segments, data.source.loci.of_segment.tolist(), strict=True):
        where = f"in sample {listed(samples[is_wrong[locus]], 4)}" if is_wrong[locus].any() else ""
        if has_events[locus]:
            found.append(where and f"its events are on the tree, but its call {where} matches no mixture of the clones")
        elif where:
            found.append(f"the change that is called {where} has a cell fraction that matches no clone")
        else:
            found.append(
                "the change is called in too few cells to say which clone has it" * (len(segment.copy_states) > 1)
            )
    return tuple(found)


def of_clones(data: Data, fit: Fit) -> Iterator[str]:
    """Notes that hold only where the vertices are clones. `data` are those that the clones were fitted to."""
    observations, tumour, searched = data.observations, fit.tumour, len(data.for_search())
    if searched < len(data):
        yield (
            f"The clones were found from a random sample of {searched:,} SNVs, and then fitted to all {len(data):,}. "
            f"A clone with under {5 / searched:.1%} of the SNVs may be missed."
        )
    for sample in np.flatnonzero(tumour.call_errors.ploidy != 1).tolist():
        yield (
            f"Sample {observations.samples[sample]} seems to have been called at "
            f"{'twice' if tumour.call_errors.ploidy[sample] > 1 else 'half'} its ploidy. The reads and the other "
            f"samples fit {'half' if tumour.call_errors.ploidy[sample] > 1 else 'twice'} its copy numbers and a purity "
            f"of {tumour.purity[sample]:.2f}, which were used. Check the caller's other solutions."
        )
    if not data.is_called.any() and (hidden := fit.found.counts[HIDDEN_SNVS]) > NOTABLE_SHARE * len(fit.data):
        yield (
            f"There are no copy-number calls, and the VAFs of about {hidden:,.0f} variants point to a gain or a loss. "
            "The model allows for that, but the clones are surer with calls. Give --copy-number."
        )
    if fit.stated_purity is not None:
        is_off = (np.abs(tumour.purity - fit.stated_purity) > 3 * SETTINGS.call_error) & ~np.isin(
            observations.samples, observations.uncalled_samples
        )
        if samples := [f"{observations.samples[p]} (about {tumour.purity[p]:.2f})" for p in np.flatnonzero(is_off)]:
            yield f"The VAFs imply a purity unlike the stated one in sample {listed(samples)}. Check --purity."
        return
    # With no purity to contradict them, germline variants pass for a founding clone that fills every sample.
    for founder in np.flatnonzero((tumour.parents == 0) & ~tumour.changed.any(axis=0)):
        below = tumour.prevalence[tumour.parents == founder].sum(axis=0)
        if 0 < below.mean() < NEARLY_ALL <= tumour.prevalence[founder].min():
            yield (
                "The truncal clone is in nearly all cells of every sample. Unless the samples are pure tumour, its "
                "variants are germline. Give --purity, or filter them out."
            )


def notes(
    fit: Fit, placed: VariantFits, deviance: Floats, is_good: Flags, unexplained: tuple[str, ...]
) -> tuple[str, ...]:
    """What belongs to no clone, and what is wrong with the fit, if anything."""
    is_snv = fit.data.variants < len(fit.data.observations.characters)
    is_placed = is_snv & (placed.node > 0)
    return (
        *_classes(placed.classes[is_snv]),
        *_poor_fits(fit.data, deviance, np.flatnonzero(is_placed & ~is_good), int(is_placed.sum())),
        *_noise(fit, deviance),
        *_loose_segments(fit, unexplained),
        *_gaps(fit.data),
        *_unseen(fit.data, is_placed),
    )


def _has_events(fit: Fit) -> Flags:
    """By locus."""
    return np.asarray(fit.tumour.changed.any(axis=1) | fit.tumour.lineage.doubled.any())


def _ceilings(data: Data) -> Floats:
    """By variant and sample, the VAF if every tumour cell had it on all copies of its major allele."""
    major = data.calls.copies.max(axis=2)[data.locus_of]
    return np.asarray(np.minimum(np.maximum(major, 1) * data.purity / data.called_copies, 1))


def _is_too_high(data: Data, deviance: Floats, ceilings: Floats) -> Flags:
    """By variant, whether its VAF in its worst sample is over two standard deviations above its ceiling."""
    is_high = data.alt - data.depth * ceilings > 2 * np.sqrt(data.depth * ceilings * (1 - ceilings))
    return np.asarray(is_high[np.arange(len(data)), deviance.argmax(axis=1)])


def _classes(classes: Ints) -> Iterator[str]:
    counts = np.bincount(classes[classes != IN_A_CLONE], minlength=len(CLASSES))
    if parts := [f"{name} ({count:,})" for name, count in zip(CLASSES, counts, strict=True) if count]:
        total = counted(int(counts.sum()), "SNV")
        yield f"{total} could be assigned to no clone, and got a label instead: {', '.join(parts)}."
    if counts.sum() > max(LARGE_SHARE * len(classes), 1):
        yield (
            f"That is {counts.sum() / len(classes):.0%} of the SNVs, so the clones do not account for this input, and "
            "some may be missing. Check the filters of the variant calls, the purity and the copy number."
        )


def _poor_fits(data: Data, deviance: Floats, poor: Ints, total: int) -> Iterator[str]:
    if len(poor) <= NOTABLE_SHARE * total:
        return
    remedy = ""
    if data.options.overdispersion is not None:
        remedy = " Leave out --overdispersion to have the noise estimated."
    elif data.observations.clusters:
        remedy = " Leave out --clusters to have the SNVs clustered afresh."
    yield f"{len(poor):,} of {total:,} placed SNVs fit poorly.{remedy}"

    if high := _is_too_high(data, deviance, _ceilings(data))[poor].sum():
        remedy = "Give --copy-number, as LOH or a gain can cause this"
        if data.is_called.any():
            remedy = "Check --purity, the copy-number calls and whether they are germline"
        yield f"In {high:,} of those, a VAF is higher than the copy number and the purity allow. {remedy}."
    yield from _blamed_sample(data, deviance[poor], data.depth[poor])
    yield from _blamed_segments(data, poor)


def _blamed_sample(data: Data, deviance: Floats, depth: Floats) -> Iterator[str]:
    culprit = deviance.argmax(axis=1)
    others = np.arange(data.samples) != culprit[:, None]
    worst = np.bincount(culprit[fits(deviance * others, depth * others)], minlength=data.samples)
    if len(worst) > 1 and worst.max() >= max(3, (0.75 if len(worst) < 4 else 0.5) * len(deviance)):
        yield (
            f"{worst.max():,} of those SNVs fit poorly only in sample {data.observations.samples[worst.argmax()]}. "
            "Check its purity and copy number, or choose the other samples with --sample."
        )


def _blamed_segments(data: Data, poor: Ints) -> Iterator[str]:
    bad, sizes = np.bincount(data.locus_of[poor], minlength=len(data.loci)), np.diff(data.first)
    # Where much fits poorly everywhere, some segments are mostly poor by chance.
    elsewhere = (len(poor) - bad) / np.maximum(sizes.sum() - sizes, 1)
    stands_out = bad >= np.maximum(3, sizes * np.maximum(0.5, 3 * elsewhere))
    blamed, segments = (
        [index for index in np.argsort(-bad, kind="stable") if stands_out[index]],
        [data.observations.all_segments[source] for source in data.source.loci.source],
    )
    if blamed and (sizes > 0).sum() > 1:
        names = [f"{segments[index].name} ({bad[index]} of {sizes[index]})" for index in blamed]
        yield f"Most SNVs fit poorly in the segments {listed(names)}. Check their copy-number calls."


def _noise(fit: Fit, deviance: Floats) -> Iterator[str]:
    fitted, observations = fit.tumour.noise.pooled().overdispersion, fit.data.observations
    if fit.data.options.overdispersion is not None or fitted <= SETTINGS.high_overdispersion:
        return
    worst = observations.samples[deviance.sum(axis=0).argmax()]
    culprit = f", most of all in sample {worst}" if fit.data.samples > 1 else ""
    causes = "A wrong --purity or missing --copy-number is the usual cause, and clones may be merged"
    if observations.clusters:
        causes = "The given --clusters may mix clones, or --purity or --copy-number may be wrong"
    yield (
        f"The fitted overdispersion, {fitted:.2g}, is high: VAFs scatter more than sequencing explains{culprit}. "
        f"{causes}. The test of each SNV's fit allows an overdispersion of {SETTINGS.high_overdispersion} at most. If "
        "the reads really are this noisy, give --overdispersion."
    )


def _loose_segments(fit: Fit, unexplained: tuple[str, ...]) -> Iterator[str]:
    segments, calls, of_segment = fit.data.observations.all_segments, fit.data.calls, fit.data.source.loci.of_segment
    is_altered, has_events = (
        np.array([len(segment.copy_states) > 1 for segment in segments]),
        _has_events(fit)[of_segment],
    )
    if loose := [segments[index].name for index in np.flatnonzero(is_altered & ~has_events)]:
        yield (
            f"In {len(loose):,} of {counted(int(is_altered.sum()), 'altered segment')}, the copy-number call matches "
            f"no clone, so the change is not on the best tree ({listed(loose, 3)}). The summary gives each reason."
        )
    if doubted := sum(bool(reason) for reason, placed in zip(unexplained, has_events, strict=True) if placed):
        yield (
            f"In {counted(doubted, 'segment')} whose changes are on the tree, the copy-number call of at least one "
            "sample disagrees with the clones, and is treated as a calling error."
        )
    is_mixed = (np.abs(fit.means - fit.means.round()) > SOME_CELLS).any(axis=2) & (
        fit.call_fit.right > calls.weights / 2
    )
    if partial := int((is_mixed.any(axis=1) & (calls.snap == 0.5))[of_segment].sum()):
        yield (
            f"In {counted(partial, 'segment')}, the caller gave a single copy state, but the VAFs show that it is "
            "subclonal. It is treated as the state of some of the tumour cells."
        )


def _gaps(data: Data) -> Iterator[str]:
    is_missing, caller = data.depth == 0, data.source.caller
    is_empty = is_missing.all(axis=0)
    if names := [data.observations.samples[sample] for sample in np.flatnonzero(is_empty)]:
        yield f"There are no reads in sample {listed(names)}, so the SNVs say nothing of its clone proportions."
    share = is_missing[:, ~is_empty].mean() if not is_empty.all() else 0.0
    if caller.censors:
        yield (
            f"{share:.0%} of the counts are missing. The samples seem to have been called one by one, so these are "
            f"treated as below the caller's threshold ({max(np.median(caller.reads), 1):.0f} variant reads and a VAF "
            f"of {caller.vaf:.2g}). To ignore them instead, give --missing-counts unknown."
        )
    elif share > NOTABLE_SHARE:
        yield (
            f"{share:.0%} of the counts are missing. They are treated as unknown, not as evidence that the SNV is "
            "absent. If SNVs were called in each sample alone, give --missing-counts below-threshold."
        )


def _unseen(data: Data, is_placed: Flags) -> Iterator[str]:
    characters, clusters = data.observations.characters, data.observations.clusters
    unseen = [characters[snv] for snv in data.variants[is_placed & ~data.alt.any(axis=1)]]
    if names := [name for name in unseen if name not in clusters]:
        yield (
            f"No sample has a variant read of {listed(names)}. Such an SNV fits almost anywhere in the tree, which "
            "inflates the number of trees."
        )
