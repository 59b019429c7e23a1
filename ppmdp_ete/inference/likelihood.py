"""The likelihood of each SNV in one segment, summed over its genotypes. This is the inner loop.

A quasi-binomial, which is a dot product, screens the genotypes. Only those near the best get the beta-binomial.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete._support.jit import compiled_part
from ppmdp_ete.inference.genome.genotypes import Genotypes
from ppmdp_ete.inference.genome.profiles import ABOVE, CLONE, FIRST, SECOND
from ppmdp_ete.inference.settings import SETTINGS

MARGIN, DROPOUT = SETTINGS.margin, SETTINGS.dropout
FREE = 0


class Reads(NamedTuple):
    """The counts of SNVs, ordered by segment, with the model that they are judged by.

    Attributes:
        first: By segment, its first SNV; then the number of SNVs.
        alt: By SNV and sample, the variant reads.
        ref: The reference reads. Where a count is missing below a threshold, the likely depth.
        threshold: The variant reads that such a count stayed below, and else 0.
        effective: By SNV, the variant and then the reference reads by sample, as so many independent ones.
        given: By SNV, the clone that the user put it in, or FREE.
        background: By SNV, its log-likelihood in the classes that are no clone, weighted by their shares.
        log_weights: By node, the log of its share of the SNVs.
        floor: The chance of a variant read at VAF 0.
        precision: That of the beta-binomial; 0 for the binomial.
    """

    first: Ints
    alt: Floats
    ref: Floats
    threshold: Floats
    effective: Floats
    given: Ints
    background: Floats
    log_weights: Floats
    floor: float
    precision: float


class Expected(NamedTuple):
    """Scratch for one segment. Rows are its genotypes.

    Attributes:
        copies: By sample, the mean copies a cell.
        chances: By row and sample, the chance of a variant read.
        logs: By row, the logs of those chances, and then of their complements.
        offsets: By row: its log prior, and the beta-binomial's part that depends on no count, or NaN until needed.
        scores: By row, the log probability of the current SNV's reads and this genotype.
    """

    copies: Floats
    chances: Floats
    logs: Floats
    offsets: Floats
    scores: Floats


def new_expected(rows: int, samples: int) -> Expected:
    return Expected(
        np.empty(samples), np.empty((rows, samples)), np.empty((rows, 2 * samples)), np.empty((rows, 2)), np.empty(rows)
    )


@compiled_part
def expect(
    reads: Reads, zones: Ints, table: Genotypes, start: int, end: int, prevalence: Floats, work: Expected
) -> None:
    """Fill `work` for the genotypes from `start` to `end`."""
    samples, absent = prevalence.shape[1], (math.log(reads.floor), math.log(1 - reads.floor))
    for sample in range(samples):
        copies = float(zones[0, FIRST] + zones[0, SECOND])
        for zone in range(1, len(zones)):
            copies += gained(zones, zone) * prevalence[zones[zone, CLONE], sample]
        work.copies[sample] = max(copies, 1e-6)
    for row in range(end - start):
        clone, copies_by_zone = table.clones[start + row], table.copies[start + row]
        work.offsets[row, 0], work.offsets[row, 1] = math.log(table.priors[start + row]), np.nan
        for sample in range(samples):
            mutated = copies_by_zone[0] * prevalence[clone, sample]
            for zone in range(1, len(zones)):
                mutated += copies_by_zone[zone] * prevalence[zones[zone, CLONE], sample]
            chance, logs = reads.floor, absent
            if mutated > 0:
                chance += (1 - 2 * reads.floor) * min(mutated / work.copies[sample], 1.0)
                logs = math.log(chance), math.log(1 - chance)
            work.chances[row, sample] = chance
            work.logs[row, sample], work.logs[row, samples + sample] = logs


@compiled_part
def gained(zones: Ints, zone: int) -> int:
    """The copies that a zone has more than the one above it."""
    above = zones[zone, ABOVE]
    return int(zones[zone, FIRST] + zones[zone, SECOND] - zones[above, FIRST] - zones[above, SECOND])


@compiled_part
def snv_log_likelihood(reads: Reads, snv: int, clones: Ints, work: Expected) -> float:
    """Leaves each genotype's part in `work.scores`. All of these lack the term that no VAF bears on."""
    scores, given, best = work.scores, reads.given[snv], -np.inf
    for row in range(len(clones)):
        weight = reads.log_weights[clones[row]] if given == FREE else 0.0 if given == clones[row] else -np.inf
        scores[row] = work.offsets[row, 0] + weight
    _screen(reads.effective[snv], work.logs, scores[: len(clones)])
    for row in range(len(clones)):
        best = max(best, scores[row])
    top = reads.background[snv]
    for row in range(len(clones)):
        if scores[row] > best - MARGIN:
            prior = work.offsets[row, 0] + (reads.log_weights[clones[row]] if given == FREE else 0.0)
            scores[row] = prior + _exactly(reads, snv, row, work)
            top = max(top, scores[row])
        else:
            scores[row] = -np.inf
    total = math.exp(reads.background[snv] - top)
    for row in range(len(clones)):
        if scores[row] > -np.inf:
            total += math.exp(scores[row] - top)
    return float(top + math.log(total))


@partial(compiled_part, any_order=True)
def _screen(effective: Floats, logs: Floats, scores: Floats) -> None:
    for row in range(len(scores)):
        if scores[row] > -np.inf:
            total = 0.0
            for index in range(len(effective)):
                total += effective[index] * logs[row, index]
            scores[row] += total


@compiled_part
def _exactly(reads: Reads, snv: int, row: int, work: Expected) -> float:
    samples, precision, total = len(work.copies), reads.precision, 0.0
    if precision and math.isnan(work.offsets[row, 1]):
        work.offsets[row, 1] = 0.0
        for sample in range(samples):
            work.offsets[row, 1] -= _log_gamma(precision * (1 - work.chances[row, sample]))
    for sample in range(samples):
        alt, ref, chance = reads.alt[snv, sample], reads.ref[snv, sample], work.chances[row, sample]
        if reads.threshold[snv, sample]:
            total += math.log(missed(reads.threshold[snv, sample], ref * chance)[0])
            ref = 0.0
        if not precision:
            total += alt * work.logs[row, sample] + ref * work.logs[row, samples + sample]
            continue
        total += _log_gamma(ref + precision * (1 - chance))
        total += _log_rising(precision * chance, alt)
    return total + (work.offsets[row, 1] if precision else 0.0)


@compiled_part
def missed(threshold: float, expected: float) -> tuple[float, float, float]:
    """The chance that a caller misses an SNV with so many expected variant reads, and its log's slope and curvature."""
    term = below = math.exp(-expected)
    for count in range(1, int(threshold)):
        term *= expected / count
        below += term
    chance = DROPOUT + (1 - DROPOUT) * below
    slope = -(1 - DROPOUT) * term / chance
    return chance, slope, slope * (slope + 1 - (threshold - 1) / expected)


@compiled_part
def _log_rising(x: float, count: float) -> float:
    """The log of x (x + 1) ... with so many factors. A few are quicker to multiply out."""
    if count > 16:
        return _log_gamma(x + count) - _log_gamma(x)
    product = 1.0
    for step in range(int(count)):
        product *= x + step
    return math.log(product) if count else 0.0


@compiled_part
def _log_gamma(x: float) -> float:
    """Stirling's series, good to 1e-7 and several times faster than the library. Small arguments are shifted up."""
    product = 1.0
    while x < 7:
        product, x = product * x, x + 1
    inverse = 1 / x
    series = (x - 0.5) * math.log(x) - x + 0.9189385332046727 + inverse * (1 / 12 - inverse * inverse * (1 / 360))
    return series if product == 1 else series - math.log(product)
