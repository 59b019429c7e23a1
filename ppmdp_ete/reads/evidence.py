"""How well a mixture is borne out once its freedom is paid for. That decides the clusters and the overdispersion."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.model.options import Options
from ppmdp_ete.reads.explanations import Reads
from ppmdp_ete.reads.mixture import Clusters, Mixture
from ppmdp_ete.reads.model import ReadModel, outlier_log_likelihood

# The prior on a cluster's frequency: this chance of being absent, and otherwise the square of a uniform number.
ABSENCE = 0.3
MOST_OVERDISPERSION = 0.2
# The mean of an exponential prior on the overdispersion, which matters only when there are few SNVs.
USUAL_OVERDISPERSION = 0.001
FEW_SNVS = 30
TELLING_FREQUENCY = 0.3
# While clusters are too few their spread looks like overdispersion, so at first it is held below this.
EARLY_OVERDISPERSION = 0.005
# The prior takes clusters as unrelated, though clones resemble their kin, so at full cost close clones are merged.
# A large cluster pays this share of the cost of its frequencies. One SNV pays all, or any outlier would be a cluster.
LEAST_COST_SHARE = 0.3
# The share grows to all at this many SNVs, where close clones show anyway and any slight bias would split a cluster.
FULL_COST_SNVS = 5000
# The prior on outliers is as strong as this many SNVs without one.
OUTLIER_PRIOR_SNVS = 1000


def evidence(mixture: Mixture) -> float:
    """The log-likelihood, less the costs of the clusters, the overdispersion and the outliers."""
    reads = mixture.reads
    outlier_share = np.exp(mixture.background[0] - outlier_log_likelihood(reads.ref[0], reads.alt[0]))
    priors = mixture.model.overdispersion / USUAL_OVERDISPERSION + outlier_share * (len(reads) + OUTLIER_PRIOR_SNVS)
    return float(mixture.totals.sum() - cost(mixture.clusters, reads) - priors)


def cost(clusters: Clusters, reads: Reads) -> float:
    """Weights are charged for, not held to a sum of 1, so that a change to some clusters can be judged alone."""
    sizes = clusters.weights.sum(axis=1) * len(reads)
    occam = _log_occam_factors(clusters.centres, clusters.errors, reads.capacity).sum(axis=1)
    least = np.clip(len(reads) / FULL_COST_SNVS, LEAST_COST_SHARE, 1)
    paid = least + (1 - least) / np.sqrt(np.maximum(sizes, 1))
    return float((sizes + np.log(len(reads)) - paid * occam).sum())


def outlier_background(reads: Reads, outliers: float) -> Floats:
    """Outliers, about this many, have any VAFs. The prior keeps them rare, so that a small tumour's SNVs are not."""
    return np.asarray(
        np.log((outliers + 0.1) / (len(reads) + OUTLIER_PRIOR_SNVS)) + outlier_log_likelihood(reads.ref, reads.alt)
    )


def first_model(options: Options) -> ReadModel:
    """The read model that a fit starts from."""
    model = ReadModel.given(options)
    return replace(model, overdispersion=EARLY_OVERDISPERSION) if options.overdispersion is None else model


def _log_occam_factors(centres: Floats, errors: Floats, capacity: Floats) -> Floats:
    """What integrating over the centres costs, by Laplace's method: the prior mass within reach of each."""
    reach, scale = errors * np.sqrt(np.pi / 2), np.maximum(capacity, 1e-9)
    present = np.sqrt(np.minimum((centres + reach) / scale, 1)) - np.sqrt(np.maximum((centres - reach) / scale, 0))
    return np.asarray(np.log(ABSENCE * np.exp(-((centres / errors) ** 2) / 2) + (1 - ABSENCE) * present + 1e-300))


def fitted_overdispersion(mixture: Mixture, most: float = MOST_OVERDISPERSION) -> float:
    """The posterior mode with the centres integrated out, so that a cluster of one SNV has no say."""
    members, centres = mixture.members, mixture.clusters.centres
    # Small clones of one SNV each look just like a noisy cluster, so among few SNVs only high frequencies count.
    counted = centres >= (TELLING_FREQUENCY * mixture.reads.capacity if len(mixture.reads) <= FEW_SNVS else 0)

    def merit(overdispersion: float) -> float:
        model = ReadModel(overdispersion, mixture.model.error_rate)
        occam = _log_occam_factors(centres, members.errors(centres, model), mixture.reads.capacity)
        total = (members.log_likelihood(centres, model) + occam)[counted].sum()
        return float(total - overdispersion / USUAL_OVERDISPERSION)

    best = float(np.exp(_golden_section(lambda log: merit(np.exp(log)), np.log(1e-6), np.log(most))))
    return float(f"{best:.3g}") if merit(best) > merit(0.0) + 1 else 0.0


def _golden_section(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function with one peak is greatest, to within 0.05."""
    ratio = (np.sqrt(5) - 1) / 2
    inner = low + ratio * (high - low)
    value = function(inner)
    while abs(high - low) > 0.1:
        probe = low + ratio * (inner - low)
        if (probed := function(probe)) > value:
            high, inner, value = inner, probe, probed
        else:
            low, high = high, probe
    return float(inner)
