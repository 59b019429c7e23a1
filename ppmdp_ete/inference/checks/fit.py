"""Checks of whether the reconstruction accounts for the reads and the calls, and what is to blame if not."""

from collections.abc import Iterator

import numpy as np
from scipy.special import bdtrc, chdtri

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete._support.phrases import listed
from ppmdp_ete.inference.data import Data
from ppmdp_ete.inference.diagnosis import is_too_high, vaf_ceilings
from ppmdp_ete.inference.fit import Fit
from ppmdp_ete.inference.placing import VariantFits, allowed_noise, deviances
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.checks import Check
from ppmdp_ete.model.reconstruction import IN_A_CLONE

# The share of SNVs with a poor fit, and of SNVs in no clone or of wrong calls, from which a result is doubtful.
POOR_SHARE, LARGE_SHARE = 0.1, 0.25
# At this many times those shares it is unreliable.
GRAVE = 2
# A count is far from its fitted VAF at this level, and so many counts at least are simulated for each sample.
FAR, SIMULATED_COUNTS = 0.01, 2000


def check_fit(fit: Fit, placed: VariantFits, deviance: Floats, is_good: Flags) -> Iterator[Check]:
    is_snv = fit.data.variants < len(fit.data.observations.characters)
    is_placed = is_snv & (placed.node > 0)
    yield from _unplaced(placed.classes[is_snv])
    yield from _poor_fits(fit.data, deviance, np.flatnonzero(is_placed & ~is_good), int(is_placed.sum()))
    yield from _unlike_simulation(fit, placed.vafs, deviance, np.flatnonzero(is_placed))
    yield from _noise(fit, deviance)
    yield from _wrong_calls(fit)


def _unplaced(classes: Ints) -> Iterator[Check]:
    if (count := int((classes != IN_A_CLONE).sum())) > max(LARGE_SHARE * len(classes), 1):
        yield Check(
            "poor-fit",
            (),
            f"{count / len(classes):.0%} of the SNVs are in no clone, so the clones do not account for this input, and "
            "some may be missing. Check the filters of the variant calls, the purity and the copy number.",
            count > GRAVE * LARGE_SHARE * len(classes),
        )


def _poor_fits(data: Data, deviance: Floats, poor: Ints, total: int) -> Iterator[Check]:
    if len(poor) <= POOR_SHARE * total:
        return
    sentences = [f"{len(poor):,} of {total:,} placed SNVs fit poorly."]
    if data.options.overdispersion is not None:
        sentences.append("Leave out --overdispersion to have the noise estimated.")
    elif data.observations.clusters:
        sentences.append("Leave out --clusters to have the SNVs clustered afresh.")
    if high := is_too_high(data, deviance, vaf_ceilings(data))[poor].sum():
        sentences.append(f"In {high:,} of those, a VAF is higher than the copy number and the purity allow.")
    sentences += _blamed_segments(data, poor)
    yield Check("poor-fit", (), " ".join([*sentences, _remedy(data)]), len(poor) > GRAVE * POOR_SHARE * total)


def _remedy(data: Data) -> str:
    if data.is_called.any():
        return "Check --purity, the copy-number calls and the variant filters."
    return "Give --copy-number, as a gain or a loss can cause this, and check the variant filters."


def _blamed_segments(data: Data, poor: Ints) -> Iterator[str]:
    bad, sizes = np.bincount(data.locus_of[poor], minlength=len(data.loci)), np.diff(data.first)
    # Where much fits poorly everywhere, some segments are mostly poor by chance.
    elsewhere = (len(poor) - bad) / np.maximum(sizes.sum() - sizes, 1)
    stands_out = bad >= np.maximum(3, sizes * np.maximum(0.5, 3 * elsewhere))
    blamed = [index for index in np.argsort(-bad, kind="stable") if stands_out[index]]
    if blamed and (sizes > 0).sum() > 1:
        segments, source = data.observations.all_segments, data.source.loci.source
        names = [f"{segments[source[index]].name} ({bad[index]} of {sizes[index]})" for index in blamed]
        yield f"Most SNVs fit poorly in the segments {listed(names)}."


def _unlike_simulation(fit: Fit, vafs: Floats, deviance: Floats, rows: Ints) -> Iterator[Check]:
    """A posterior predictive check (Gelman et al. 1996) of each sample's share of counts far from their VAF."""
    if not len(rows):
        return
    data, noise, limit = fit.data, allowed_noise(fit), chdtri(1, FAR)
    rng = np.random.default_rng(data.options.seed)
    drawn = rows[np.arange(SIMULATED_COUNTS) * len(rows) // SIMULATED_COUNTS]
    depth, chance = data.depth[drawn], noise.error_rate + (1 - 2 * noise.error_rate) * vafs[drawn]
    chance = chance.clip(1e-9, 1 - 1e-9)
    precision = 1 / np.clip(noise.overdispersion + noise.bias**2 * chance * (1 - chance), 1e-8, 0.9) - 1
    alt = rng.binomial(depth.astype(np.int64), rng.beta(chance * precision, (1 - chance) * precision)).astype(float)
    usual = np.maximum((deviances(alt, depth, vafs[drawn], noise) > limit).mean(axis=0), FAR)
    far = (deviance[rows] > limit).sum(axis=0)
    is_rare = bdtrc(far - 1, len(rows), usual) < SETTINGS.significance
    if columns := np.flatnonzero(is_rare & (far > (usual + POOR_SHARE) * len(rows))).tolist():
        names = tuple(data.observations.samples[column] for column in columns)
        shares = [f"{name} ({far[column] / len(rows):.0%})" for name, column in zip(names, columns, strict=True)]
        yield Check(
            "poor-fit",
            names,
            f"Many SNVs are far from their fitted VAF in {listed(shares)}, where reads simulated from this result have "
            f"about {usual[columns].mean():.0%}. {_remedy(data)} Or choose the other samples with --sample.",
        )


def _noise(fit: Fit, deviance: Floats) -> Iterator[Check]:
    fitted, observations = fit.tumour.noise.pooled().overdispersion, fit.data.observations
    if fit.data.options.overdispersion is not None or fitted <= SETTINGS.high_overdispersion:
        return
    worst = observations.samples[deviance.sum(axis=0).argmax()]
    culprit = f", most of all in sample {worst}" if fit.data.samples > 1 else ""
    causes = "A wrong --purity or missing --copy-number is the usual cause, and clones may be merged"
    if observations.clusters:
        causes = "The given --clusters may mix clones, or --purity or --copy-number may be wrong"
    yield Check(
        "poor-fit",
        (),
        f"The fitted overdispersion, {fitted:.2g}, is high: VAFs scatter more than sequencing explains{culprit}. "
        f"{causes}. The test of each SNV's fit allows an overdispersion of {SETTINGS.high_overdispersion} at most. If "
        "the reads really are this noisy, give --overdispersion.",
    )


def _wrong_calls(fit: Fit) -> Iterator[Check]:
    samples, wrong = fit.data.observations.samples, fit.tumour.call_errors.wrong
    if columns := np.flatnonzero((wrong > LARGE_SHARE) & fit.data.calls.weights.any(axis=0)).tolist():
        shares = [f"{samples[column]} ({wrong[column]:.0%})" for column in columns]
        yield Check(
            "poor-fit",
            tuple(samples[column] for column in columns),
            f"Many copy-number calls match no mixture of the clones in {listed(shares)}, and were treated as errors. "
            "Clones that differ only in copy number may be missing. Check the caller's other solutions.",
        )
