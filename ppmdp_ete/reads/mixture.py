"""SNVs as a mixture of clusters, each with one cumulative frequency a sample, fitted by expectation-maximisation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.reads.explanations import Reads
from ppmdp_ete.reads.memberships import Memberships
from ppmdp_ete.reads.model import ReadModel
from ppmdp_ete.reads.scoring import Scores, score

# Memberships below this are left out of sums.
NEGLIGIBLE = 0.005
# Neither kind of state tree ever gets less of a cluster's weight than this.
LEAST_KIND_SHARE = 0.02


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
    def members(self) -> Memberships:
        shares, rows = self.shares.copy(), self.scores.row
        same = rows[..., 0] == rows[..., 1]
        shares[..., 0] += shares[..., 1] * same
        shares[..., 1] *= ~same
        snv, cluster, _ = kept = np.nonzero(shares > NEGLIGIBLE)
        return Memberships(self.reads.take(snv), cluster, self.reads.table.surplus[rows[kept]], shares[kept], len(self))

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
