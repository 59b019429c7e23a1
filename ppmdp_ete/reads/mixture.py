"""SNVs as a mixture of clusters, each with one cumulative frequency a sample, fitted by expectation-maximisation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from ppmdp_ete.arrays import Floats, Ints
from ppmdp_ete.reads.explanations import Reads
from ppmdp_ete.reads.model import ReadModel
from ppmdp_ete.reads.scoring import Scores, score

# Memberships below this are left out of sums.
NEGLIGIBLE = 0.005
# Neither kind of state tree ever gets less of a cluster's weight than this.
LEAST_KIND_SHARE = 0.02
# Steps and standard errors are taken at no smaller chance of a read, as both vanish at 0.
LEAST_STEP_CHANCE = 1e-4
# The prior on a cluster's frequency: this chance of being absent, and otherwise the square of a uniform number.
ABSENCE = 0.3
MOST_OVERDISPERSION = 0.2
# The mean of an exponential prior on the overdispersion, which matters only when there are few SNVs.
USUAL_OVERDISPERSION = 0.001
FEW_SNVS = 30
TELLING_FREQUENCY = 0.3


class Clusters(NamedTuple):
    """By cluster: its frequency and standard error in each sample, and its share of SNVs by kind of state tree."""

    centres: Floats
    errors: Floats
    weights: Floats

    @classmethod
    def at(cls, centres: Floats, shares: Floats) -> Clusters:
        """A starting point."""
        return cls(centres, np.full_like(centres, 0.03), shares[:, None] * [0.7, 0.3])

    @classmethod
    def joined(cls, parts: Sequence[Clusters]) -> Clusters:
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def take(self, rows: Ints | list[int]) -> Clusters:
        return Clusters(self.centres[rows], self.errors[rows], self.weights[rows])


@dataclass(frozen=True, eq=False)
class Members:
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


@dataclass(frozen=True, eq=False)
class Mixture:
    """Clusters with the likelihood of each SNV in each.

    Attributes:
        background: By SNV, the log of its weighted likelihood outside these clusters.
    """

    reads: Reads
    clusters: Clusters
    model: ReadModel
    background: Floats
    scores: Scores

    def __len__(self) -> int:
        return len(self.clusters.centres)

    @cached_property
    def joint(self) -> Floats:
        """By SNV, cluster and kind, the log of the weighted likelihood."""
        return np.asarray(self.scores.log_likelihood + np.log(self.clusters.weights))

    @cached_property
    def totals(self) -> Floats:
        """By SNV, its log-likelihood."""
        return np.logaddexp(log_sum(self.joint.reshape(len(self.reads), -1)), self.background)

    @cached_property
    def shares(self) -> Floats:
        """By SNV, cluster and kind, the posterior probability."""
        return np.exp(self.joint - self.totals[:, None, None])

    @cached_property
    def nearest(self) -> tuple[Ints, Ints]:
        """By SNV, its likeliest cluster and the table row of its likeliest state tree there."""
        snvs = np.arange(len(self.reads))
        cluster = np.logaddexp(self.joint[..., 0], self.joint[..., 1]).argmax(axis=1)
        return cluster, self.scores.row[snvs, cluster, self.joint[snvs, cluster].argmax(axis=1)]

    @cached_property
    def members(self) -> Members:
        shares, rows = self.shares.copy(), self.scores.row
        same = rows[..., 0] == rows[..., 1]
        shares[..., 0] += shares[..., 1] * same
        shares[..., 1] *= ~same
        snv, cluster, _ = kept = np.nonzero(shares > NEGLIGIBLE)
        return Members(self.reads.take(snv), cluster, self.reads.table.surplus[rows[kept]], shares[kept], len(self))

    def take(self, clusters: Ints) -> Mixture:
        scores = Scores(self.scores.log_likelihood[:, clusters], self.scores.row[:, clusters])
        return Mixture(self.reads, self.clusters.take(clusters), self.model, self.background, scores)

    def reweighted(self, population: int, rounds: int = 1) -> Mixture:
        """With weights fitted to these SNVs, which are some of `population`."""
        mixture = self
        for _ in range(rounds):
            counts = mixture.shares.sum(axis=0) + 1e-12
            counts += LEAST_KIND_SHARE * (counts[:, ::-1] - counts)
            clusters = self.clusters._replace(weights=counts / population)
            mixture = Mixture(self.reads, clusters, self.model, self.background, self.scores)
        return mixture


def log_sum(values: Floats) -> Floats:
    """The log of the sum of exponentials along the last axis."""
    top = values.max(axis=-1, initial=-1e300)
    return np.asarray(top + np.log(np.maximum(np.exp(values - top[..., None]).sum(axis=-1), 1e-300)))


def fit(
    reads: Reads,
    clusters: Clusters,
    model: ReadModel,
    background: Floats,
    *,
    rounds: int,
    population: int | None = None,
    log_prior: Floats | None = None,
) -> Mixture:
    """Improve the clusters. `log_prior`, by SNV and cluster, can tie SNVs to clusters."""
    constant = model.constant(reads.ref, reads.alt).sum(axis=1)[:, None, None]
    if log_prior is not None:
        constant = constant + log_prior[..., None]
    settled = False
    while True:
        scores = score(reads, clusters.centres, clusters.errors, model)
        mixture = Mixture(reads, clusters, model, background, Scores(scores.log_likelihood + constant, scores.row))
        if settled or not rounds:
            return mixture
        step, errors = mixture.members.step(clusters.centres, model)
        # The log-likelihood is steep near 0, where a full step would overshoot.
        least = np.where(clusters.centres > errors / 4, clusters.centres / 5, 0)
        centres = np.minimum(np.maximum(clusters.centres + step, least), reads.capacity)
        weights = mixture.reweighted(population or len(reads)).clusters.weights
        settled = bool((np.abs(centres - clusters.centres) < 0.05 * errors).all())
        clusters, rounds = Clusters(centres, errors, weights), rounds - 1


def log_occam_factors(centres: Floats, errors: Floats, capacity: Floats) -> Floats:
    """What integrating over the centres costs, by Laplace's method: the prior mass within reach of each."""
    reach, scale = errors * np.sqrt(np.pi / 2), np.maximum(capacity, 1e-9)
    present = np.sqrt(np.minimum((centres + reach) / scale, 1)) - np.sqrt(np.maximum((centres - reach) / scale, 0))
    return np.asarray(np.log(ABSENCE * np.exp(-((centres / errors) ** 2) / 2) + (1 - ABSENCE) * present + 1e-300))


def fitted_overdispersion(mixture: Mixture, most: float = MOST_OVERDISPERSION) -> float:
    """The posterior mode with the centres integrated out, so that a cluster of one SNV has no say."""
    members, centres = mixture.members, mixture.clusters.centres
    # Small clones of one SNV each look just like a noisy cluster, so among few SNVs only high frequencies count.
    counted = centres >= (TELLING_FREQUENCY * mixture.reads.capacity if len(mixture.reads) <= FEW_SNVS else 0)

    def evidence(overdispersion: float) -> float:
        model = ReadModel(overdispersion, mixture.model.error_rate)
        occam = log_occam_factors(centres, members.errors(centres, model), mixture.reads.capacity)
        total = (members.log_likelihood(centres, model) + occam)[counted].sum()
        return float(total - overdispersion / USUAL_OVERDISPERSION)

    best = float(np.exp(_golden_section(lambda log: evidence(np.exp(log)), np.log(1e-6), np.log(most))))
    return float(f"{best:.3g}") if evidence(best) > evidence(0.0) + 1 else 0.0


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


def _trigamma(x: Floats) -> Floats:
    """Within 2%, which is enough for the length of a step."""
    return 1 / x**2 + 1 / (x + 0.5)
