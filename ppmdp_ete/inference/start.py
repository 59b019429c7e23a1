"""The first clones: the clusters that the user gave, or those of a clustering method."""

from dataclasses import replace

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.data import Data
from ppmdp_ete.inference.fit import Fit
from ppmdp_ete.inference.maximisation import stepped
from ppmdp_ete.inference.noise import first_model
from ppmdp_ete.inference.trees.branch_and_bound import beam_search
from ppmdp_ete.inference.trees.moves import climb
from ppmdp_ete.inference.tumour import Tumour
from ppmdp_ete.model.errors import PluginError
from ppmdp_ete.plugins.clustering import SnvEstimates
from ppmdp_ete.plugins.manager import CLUSTERING_METHODS, registry
from ppmdp_ete.search import Runtime


def first_fit(data: Data, runtime: Runtime) -> Fit:
    """The clusters on a first tree, with no copy-number change yet."""
    estimates = snv_estimates(data)
    labels = data.given if data.given.any() else _clustered(estimates, data.options.clustering_method)
    members = [np.flatnonzero(labels == label) for label in range(1, labels.max() + 1)]
    centres = [_centre(estimates.prevalence[rows], estimates.variance[rows]) for rows in members]
    mean, variance = (np.vstack([np.ones(data.samples), *column]) for column in zip(*centres, strict=True))
    sizes = np.array([0, *map(len, members)], float)
    tumour = Tumour.unaltered(
        data, np.append(-1, np.zeros(len(members), np.int64)), mean, sizes, first_model(data.options)
    )

    # The reads cannot be judged before there are copy-number profiles, nor those found before there is a tree.
    fit = Fit(data, tumour.on_tree(np.append([-1, 0], np.ones(len(members) - 1, np.int64))))
    fit.estimates = mean, variance
    parents = beam_search(fit.prevalences, 1).trees[0]
    if not runtime.expired:
        parents = climb(parents, fit.prevalences)[0]
    return Fit(data, replace(stepped(fit, parents).tumour, sizes=sizes, class_sizes=tumour.class_sizes))


def snv_estimates(data: Data) -> SnvEstimates:
    depth = data.depth + data.censored[0]
    reads, chance = depth / first_model(data.options).inflation(depth), (data.alt + 1) / (depth + 2)
    prevalence = np.minimum(data.alt / np.maximum(depth, 1) / data.rough_slopes, 1)
    variance = np.where(depth > 0, chance * (1 - chance) / (reads + 2) / data.rough_slopes**2, np.inf)
    observations = data.observations
    return SnvEstimates(
        tuple(observations.characters[snv] for snv in data.variants),
        observations.samples,
        observations.ref[data.variants],
        observations.alt[data.variants],
        prevalence,
        variance,
        data.options.seed,
    )


def _clustered(estimates: SnvEstimates, name: str) -> Ints:
    """Labels from 1, with none left out."""
    method = registry().named(CLUSTERING_METHODS, name)
    try:
        labels = np.asarray(method.cluster(estimates))
        if labels.shape != (len(estimates.names),):
            raise ValueError(f"it gave {labels.size:,} labels for {len(estimates.names):,} SNVs")
        return np.unique(labels, return_inverse=True)[1] + 1
    except Exception as error:
        plugin = registry().provided(CLUSTERING_METHODS)[name].plugin
        raise PluginError(f"the clustering method {name!r} of plugin {plugin} failed: {error}") from error


def _centre(prevalence: Floats, variance: Floats) -> tuple[Floats, Floats]:
    is_known = np.isfinite(variance)
    count = np.maximum(is_known.sum(axis=0), 1)
    spread = np.where(is_known, variance, 0).sum(axis=0) / count**2
    return (prevalence * is_known).sum(axis=0) / count, np.where(is_known.any(axis=0), spread, 1)
