"""A cluster of artefacts: variants that share their VAFs in all samples as a clone's do, but are no part of the tree.

Contamination, a clone in the normal tissue and a family of mismapped reads all look so. Taken for a clone, such a
cluster breaks the sum condition, and bends the whole tree to make room for itself.
"""

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.inference.data import Data
from ppmdp_ete.inference.reads.cells import PLAIN, Noise
from ppmdp_ete.inference.reads.classes import log_conditional
from ppmdp_ete.inference.reads.detection import Misses
from ppmdp_ete.inference.settings import SETTINGS

LEAST_LEVEL = 1e-4


def log_artefact_likelihoods(data: Data, levels: Floats | None, noise: Noise, misses: Misses) -> Floats:
    """By SNV. `levels` are by sample the variant copies in a mean cell, or None if there is no such cluster."""
    if levels is None:
        return np.full(len(data), -np.inf)
    vafs = np.minimum(levels / data.called_copies, 1)
    return log_conditional(data.classes.cells(vafs, noise, misses, PLAIN, noise.bias**2))


def fit_artefact_levels(data: Data, shares: Floats) -> Floats:
    """From each SNV's probability of being in the cluster."""
    exposure = shares @ (data.detection.depth / data.called_copies)
    return np.asarray(((shares @ data.alt + 0.5) / (exposure + 1)).clip(LEAST_LEVEL, 2))


def log_artefact_prior(levels: Floats) -> float:
    """The cost of having the cluster, and the density of its log levels, which are normal around those of artefacts."""
    gaps = np.log(np.maximum(levels, LEAST_LEVEL) / (2 * SETTINGS.artefact_vaf)) / SETTINGS.artefact_spread
    return float(-SETTINGS.artefact_cost - (gaps**2 / 2 + np.log(np.sqrt(2 * np.pi) * SETTINGS.artefact_spread)).sum())


def log_artefact_evidence(data: Data, levels: Floats | None, shares: Floats) -> float:
    """The prior, times the volume that the variant reads leave to the log levels."""
    if levels is None:
        return 0.0
    variances = 1 / (shares @ data.alt + 1 / SETTINGS.artefact_spread**2)
    return log_artefact_prior(levels) + float(np.log(2 * np.pi * variances).sum() / 2)
