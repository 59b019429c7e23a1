"""Places every variant on the finished tree, with its genotype, its cancer cell fraction and a test of its fit."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtri

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete.inference.expectation import LIKELIEST
from ppmdp_ete.inference.fit import Fit
from ppmdp_ete.inference.genome.profiles import CLONE
from ppmdp_ete.inference.reads.cells import log_cells
from ppmdp_ete.inference.reads.classes import kinds_of_classes
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.reconstruction import CLASSES, IN_A_CLONE

# The quantiles at which genotypes are drawn for the CCF: the likeliest first, then an even spread.
QUANTILES = np.append(LIKELIEST, (np.arange(40) + 0.5) / 40)
CELLS_AT_ONCE = 100_000


class VariantFits(NamedTuple):
    """The variants of a fit, in its order.

    Attributes:
        node: Where each arises, or 0.
        classes: Its index in CLASSES, or IN_A_CLONE.
        probability: That of its node, or else of its class.
        multiplicities: By genotype and node.
        genotype: By variant, its row there.
        vafs: By variant and sample, those of its genotype.
        ccf: By variant and sample: the mean, and the ends of the 95% interval.
    """

    node: Ints
    classes: Ints
    probability: Floats
    multiplicities: Ints
    genotype: Ints
    vafs: Floats
    ccf: Floats


def place(fit: Fit, in_a_clone: Flags) -> VariantFits:
    """`fit` has its genotypes drawn at QUANTILES. The variants `in_a_clone` get one whatever class they look like."""
    rows, shares = fit.found.drawn[:, 0], fit.found.shares
    named = fit.class_shares @ np.equal.outer(kinds_of_classes(fit.data.samples), range(len(CLASSES)))
    is_classed = (named.sum(axis=1) > 0.5) & ~in_a_clone
    node = np.where((rows >= 0) & ~is_classed, fit.profiles.table.rows.clones[rows], 0)
    used, inverse = np.unique(np.maximum(fit.found.drawn, 0), return_inverse=True)
    drawn, multiplicities = inverse.reshape(fit.found.drawn.shape), _multiplicities(fit, used)
    best, genotype = np.unique(multiplicities[drawn[:, 0]], axis=0, return_inverse=True)
    ccf = _cell_fractions(fit, multiplicities, drawn)
    ccf[node == 0] = np.nan
    probability = np.where(is_classed, named.max(axis=1), shares[np.arange(len(node)), node] * (node > 0))
    classes = np.where(is_classed, named.argmax(axis=1), IN_A_CLONE)
    return VariantFits(node, classes, np.minimum(probability, 1), best, genotype.ravel(), fit.found.vafs.copy(), ccf)


def _multiplicities(fit: Fit, rows: Ints) -> Ints:
    """By node, those of these rows of the table of genotypes."""
    table, lineage, places = fit.profiles.table, fit.tumour.lineage, np.arange(len(rows))
    profiles = np.minimum(np.searchsorted(table.first_row, rows, "right") - 1, len(table.zones) - 1)
    held = np.zeros((len(rows), len(lineage.parents)), np.int32)
    held[places, table.rows.clones[rows]] = table.rows.copies[rows, 0]
    for zone in range(1, table.zone_counts.max()):
        held[places, table.zones[profiles, zone, CLONE]] += table.rows.copies[rows, zone]
    for node in lineage.order[1:].tolist():
        held[:, node] += held[:, lineage.parents[node]]
    return held


def _cell_fractions(fit: Fit, multiplicities: Ints, drawn: Ints) -> Floats:
    """The interval is that of the drawn genotypes, widened by the error of their clones' prevalences."""
    tumour, purity = fit.tumour, np.maximum(fit.tumour.purity, 1e-9)
    carries = (multiplicities > 0).astype(float)
    # A genotype's cells are those of its clone, less those of each clone that loses it.
    signs = (carries - carries[:, tumour.parents])[:, 1:]
    shares = (signs @ tumour.prevalence[1:] / purity).clip(0, 1)
    variance = fit.prevalences.variance[1:]
    founders = (tumour.parents[1:] == 0).astype(float)
    spread = signs**2 @ variance - 2 * shares * ((signs * founders) @ variance) + shares**2 * (founders @ variance)
    reach = -ndtri(0.025) * np.sqrt(np.maximum(spread, 0)) / purity
    found: Any = np.empty((len(drawn), len(purity), 3), np.float32)
    step = CELLS_AT_ONCE // len(purity) + 1
    for start in range(0, len(drawn), step):
        rows = drawn[start : start + step, 1:]
        values, best = shares[rows], drawn[start : start + step, 0]
        mean = values.mean(axis=1)
        low, high = (
            np.minimum(values.min(axis=1) - reach[best], mean),
            np.maximum(values.max(axis=1) + reach[best], mean),
        )
        found[start : start + step] = np.stack([mean, low, high], axis=2).clip(0, 1)
    return np.asarray(found)


def deviances(fit: Fit, vafs: Floats) -> Floats:
    """By variant and sample. Fitted noise grows with any misfit, so only so much of it is allowed."""
    data, noise, most = fit.data, fit.tumour.noise, SETTINGS.high_overdispersion
    if data.options.overdispersion is None:
        noise = noise._replace(overdispersion=np.minimum(noise.overdispersion, most))
    seen = np.maximum(data.alt / np.maximum(data.depth, 1) - noise.error_rate, 0)
    own, fitted = (log_cells(data.alt, data.ref, at, noise, min(noise.bias**2, 4 * most)) for at in (seen, vafs))
    return np.asarray(np.maximum(2 * (own - fitted), 0))


def fits(deviance: Floats, depth: Floats) -> Flags:
    """A chi-squared test of each variant's deviance, with a degree of freedom for each sample that has reads."""
    return np.asarray(chdtrc(np.maximum((depth > 0).sum(axis=1), 1), deviance.sum(axis=1)) >= SETTINGS.significance)
