"""A tree with a node for each of many SNVs. One SNV says too little of copy number or noise, so clones come first."""

from dataclasses import replace

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.inference.climb.steps import run_em, take_em_step
from ppmdp_ete.inference.data import Data
from ppmdp_ete.inference.fit import Fit
from ppmdp_ete.inference.genome.profiles import Lineage
from ppmdp_ete.inference.proportion_prior import ProportionPrior
from ppmdp_ete.inference.reads.noise_fit import LEAST_BIAS, usual_noise
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.inference.trees.branch_and_bound import beam_search
from ppmdp_ete.inference.tumour import Tumour
from ppmdp_ete.search import Runtime


def fit_unclustered(clones: Fit, data: Data, runtime: Runtime) -> Fit:
    """The better of two trees: the clones drawn out into chains, and the beam's, for when few SNVs share a clone."""
    tumour = _as_chains(clones, data.given)
    fits = [Fit(data, tumour)]
    apart = Fit(
        data,
        replace(
            tumour,
            noise=usual_noise(data.options, data.samples)._replace(bias=LEAST_BIAS),
            disturbed=0.0,
            hidden=0.0,
            prior=ProportionPrior(purity=tumour.prior.purity),
        ),
    )
    # The variances are those at the present prevalences, so they are taken again at each SNV's own.
    apart = Fit(data, replace(apart.tumour, prevalence=np.minimum(apart.estimates[0], 1)))
    fits += [take_em_step(apart, parents) for parents in beam_search(apart.prevalences, 1, runtime=runtime).trees]
    fits = [run_em(fit, 8) for fit in fits]
    # Clones that need more noise than sequencing gives have merged SNVs that differ, which the user asked not to do.
    return max(
        fits, key=lambda fit: (fit.tumour.noise.pooled().overdispersion <= SETTINGS.high_overdispersion, fit.score)
    )


def _as_chains(fit: Fit, nodes: Ints) -> Tumour:
    """Each clone as a chain of its SNVs, which get these numbers. A clone without any keeps a node, after theirs.

    The SNVs that its gains have multiplied come first, and its copy-number changes follow them.
    """
    tumour, table, rows = fit.tumour, fit.profiles.table.rows, fit.found.drawn[:, 0]
    clone_of = np.where(rows >= 0, table.clones[rows], tumour.lineage.order[1])
    is_early = (rows >= 0) & (table.copies[rows, 0] > 1)
    order = np.lexsort((-(fit.data.alt - fit.data.depth * fit.found.vafs).sum(axis=1), ~is_early))
    bare = np.setdiff1d(np.arange(1, tumour.clones + 1), clone_of)
    clones = np.concatenate([[0], clone_of[np.argsort(nodes)], bare])
    parents, last, changing = np.full(len(clones), -1), *np.zeros((2, tumour.clones + 1), np.int64)
    for clone in tumour.lineage.order[1:].tolist():
        chain = np.flatnonzero(clones == clone) if clone in bare else nodes[order[clone_of[order] == clone]]
        parents[chain] = np.append(last[tumour.parents[clone]], chain[:-1])
        last[clone], changing[clone] = chain[-1], chain[max(is_early[clone_of == clone].sum() - 1, 0)]
    changes = np.zeros((len(tumour.changes), len(clones), 2), np.int32)
    changes[:, changing] = tumour.changes
    lineage, rates = Lineage.of(parents), np.full(len(clones), tumour.rates[1:].min())
    lineage.doubled[changing], rates[changing] = tumour.lineage.doubled, tumour.rates
    absence = 1 - (1 - tumour.prior.absence) * tumour.clones / (len(clones) - 1)
    # The highest of many noisy SNVs would overstate the purity, so that of the clones is kept.
    prior = ProportionPrior(absence, purity=None if fit.data.observations.purity is None else tumour.purity)
    sizes = np.bincount(nodes, minlength=len(clones)).astype(float)
    parts = {
        "prevalence": tumour.prevalence[clones],
        "changes": changes,
        "rates": rates,
        "sizes": sizes,
        "prior": prior,
    }
    return replace(tumour, lineage=lineage, class_sizes=0 * tumour.class_sizes, **parts)
