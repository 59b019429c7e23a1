"""The shares of SNVs in clusters, and what their reads say of the clusters' frequencies."""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.reads.explanations import Reads
from ppmdp_ete.reads.model import ReadModel

# Steps and standard errors are taken at no smaller chance of a read, as both vanish at 0.
LEAST_STEP_CHANCE = 1e-4


@dataclass(frozen=True, eq=False)
class Memberships:
    """The soft assignment, as one row for each SNV, cluster and state tree that has a fair share."""

    reads: Reads
    cluster: Ints
    surplus: Floats
    share: Floats
    clusters: int

    def vaf(self, centres: Floats) -> Floats:
        return np.asarray((centres[self.cluster] + self.surplus) / self.reads.copies)

    def total(self, values: Floats) -> Floats:
        """Sum values, by row and sample, into clusters, each by its share."""
        samples = values.shape[1]
        cells = (self.cluster[:, None] * samples + np.arange(samples)).ravel()
        sums = np.bincount(cells, (values * self.share[:, None]).ravel(), self.clusters * samples)
        return sums.reshape(self.clusters, samples).astype(float)

    def log_likelihood(self, centres: Floats, model: ReadModel) -> Floats:
        """By cluster and sample."""
        return self.total(model.log_likelihood(self.reads.ref, self.reads.alt, self.vaf(centres)))

    def errors(self, centres: Floats, model: ReadModel) -> Floats:
        """The standard errors of the centres, at most 1."""
        chance, depth = self._chance(centres, model), self.reads.depth
        information = self.total(depth / (model.inflation(depth) * chance * (1 - chance) * self.reads.copies**2))
        return np.asarray(1 / np.sqrt(np.maximum(information, 1)))

    def read_worth(self, model: ReadModel) -> Floats:
        """What one more variant read would add to each centre, at most 1."""
        depth = self.reads.depth
        return np.asarray(1 / np.maximum(self.total(depth / (model.inflation(depth) * self.reads.copies)), 1))

    def step(self, centres: Floats, model: ReadModel) -> tuple[Floats, Floats]:
        """A cautious Newton step for the centres, and their standard errors."""
        chance, precision = self._chance(centres, model), model.precision
        slope = curvature = np.zeros_like(chance)
        for sign, count, part in ((1, self.reads.alt, chance), (-1, self.reads.ref, 1 - chance)):
            if precision:
                shape = precision * part
                slope = slope + sign * precision * (digamma(count + shape) - digamma(shape))
                curvature = curvature + precision**2 * (_trigamma(shape) - _trigamma(count + shape))
            else:
                slope = slope + sign * count / part
        errors = self.errors(centres, model)
        information = np.maximum(self.total(curvature / self.reads.copies**2), errors**-2)
        return self.total(slope / self.reads.copies) / information, errors

    def _chance(self, centres: Floats, model: ReadModel) -> Floats:
        return model.chance(self.vaf(centres)).clip(LEAST_STEP_CHANCE, 1 - LEAST_STEP_CHANCE)


def _trigamma(x: Floats) -> Floats:
    """Within 2%, which is enough for the length of a step."""
    return 1 / x**2 + 1 / (x + 0.5)
