"""Finds the clusters of SNVs and their number, by splitting, merging and dropping clusters while the evidence grows.

The evidence is the mixture's likelihood with the clusters' frequencies integrated out, less log N for each cluster.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ppmdp_ete.arrays import Flags, Floats, Ints
from ppmdp_ete.options import Options
from ppmdp_ete.reads.explanations import Reads
from ppmdp_ete.reads.mixture import (
    FEW_SNVS,
    MOST_OVERDISPERSION,
    NEGLIGIBLE,
    USUAL_OVERDISPERSION,
    Clusters,
    Mixture,
    fit,
    fitted_overdispersion,
    log_occam_factors,
    log_sum,
)
from ppmdp_ete.reads.model import ReadModel, outlier_log_likelihood
from ppmdp_ete.reads.scoring import NEVER
from ppmdp_ete.search import Runtime

MAX_CLUSTERS = 40
# The clusters are sought among at most this many SNVs, drawn at random, and then fitted to all.
MAX_SEARCHED = 5000
# A cluster must hold this share of the SNVs.
LEAST_SHARE = 0.002
# While clusters are too few their spread looks like overdispersion, so at first it is held below this.
EARLY_OVERDISPERSION = 0.005
MAX_PASSES = 20
# Among few SNVs, overdispersion must raise the log of the evidence by this much to be believed.
STRONG_EVIDENCE = 3.0


def find_clusters(reads: Reads, options: Options, runtime: Runtime) -> Mixture:
    """The mixture of greatest evidence that was found. Its background is the outliers'."""
    rng = np.random.default_rng(options.seed)
    if len(reads) <= MAX_SEARCHED:
        search = _ClusterSearch(reads, options, rng, runtime)
        mixture = search.run()
        if len(reads) > FEW_SNVS or options.overdispersion is not None or not mixture.model.overdispersion:
            return mixture
        # A few SNVs of distinct clones can pass for one noisy cluster, and no single split undoes that.
        binomial = replace(options, overdispersion=0.0, error_rate=mixture.model.error_rate)
        rival = _ClusterSearch(reads, binomial, rng, runtime).run()
        return mixture if search.evidence(mixture) > search.evidence(rival) + STRONG_EVIDENCE else rival
    drawn = reads.take(np.sort(rng.choice(len(reads), MAX_SEARCHED, replace=False)))
    found = _ClusterSearch(drawn, options, rng, runtime).run()
    # All the SNVs together can tell clusters apart that those drawn could not.
    return _ClusterSearch(reads, options, rng, runtime).resume(found)


def given_clusters(reads: Reads, labels: Ints, options: Options) -> Mixture:
    """Fit the frequencies of clusters whose members are known. `labels` count from 0, and leave no number out."""
    belongs = labels[:, None] == np.arange(labels.max() + 1)
    frequency = _plain_frequencies(reads)
    centres = np.array([_pooled(frequency[rows], reads.depth[rows], reads.capacity) for rows in belongs.T])
    clusters, model = Clusters.at(centres, belongs.mean(axis=0)), _first_model(options)
    background, log_prior = np.full(len(reads), NEVER), np.where(belongs, 0, NEVER)
    for _ in range(3):
        mixture = fit(reads, clusters, model, background, rounds=10, log_prior=log_prior)
        clusters = mixture.clusters
        if options.overdispersion is None:
            model = replace(model, overdispersion=fitted_overdispersion(mixture))
    return fit(reads, clusters, model, background, rounds=10, log_prior=log_prior)


def _first_model(options: Options) -> ReadModel:
    model = ReadModel.given(options)
    return replace(model, overdispersion=EARLY_OVERDISPERSION) if options.overdispersion is None else model


def outlier_background(reads: Reads, outliers: float) -> Floats:
    """Outliers, about this many, have any VAFs. The prior keeps them rare, so that a small tumour's SNVs are not."""
    return np.asarray(np.log((outliers + 0.1) / (len(reads) + 1000)) + outlier_log_likelihood(reads.ref, reads.alt))


def _plain_frequencies(reads: Reads) -> Floats:
    return reads.alt / np.maximum(reads.depth, 1) * reads.copies


def _pooled(frequency: Floats, depth: Floats, capacity: Floats) -> Floats:
    """The mean frequency of some SNVs, over those with reads in each sample."""
    seen = depth > 0
    return np.asarray(np.clip((frequency * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1), 0, capacity))


class _ClusterSearch:
    def __init__(self, reads: Reads, options: Options, rng: np.random.Generator, runtime: Runtime) -> None:
        self.reads = reads
        self.options = options
        self.rng = rng
        self.runtime = runtime
        self.early = True

    def run(self) -> Mixture:
        reads = self.reads
        centre = _pooled(_plain_frequencies(reads), reads.depth, reads.capacity)
        # With no outliers at first: most SNVs would count as such while clusters are too few.
        nothing = np.full(len(reads), NEVER)
        mixture = fit(reads, Clusters.at(centre[None], np.ones(1)), _first_model(self.options), nothing, rounds=3)
        mixture = self._improve(mixture, MAX_PASSES, patience=1)
        self.early = False
        mixture = self._refit(mixture, mixture.clusters)
        return self._improve(self._refit(mixture, mixture.clusters), MAX_PASSES, patience=2)

    def resume(self, found: Mixture) -> Mixture:
        self.early = False
        outliers = (1 - found.shares.sum() / len(found.reads)) * len(self.reads)
        mixture = fit(self.reads, found.clusters, found.model, outlier_background(self.reads, outliers), rounds=3)
        return self._improve(mixture, passes=2, patience=1)

    def _improve(self, mixture: Mixture, passes: int, patience: int) -> Mixture:
        best, failures = mixture, 0
        for _ in range(passes):
            if failures == patience or self.runtime.expired:
                break
            mixture = self._prune(self._refit(mixture, self._split(mixture)))
            failures = 0 if self.evidence(mixture) > self.evidence(best) + 1 else failures + 1
            best = max(best, mixture, key=self.evidence)
        return best

    def evidence(self, mixture: Mixture) -> float:
        prior = mixture.model.overdispersion / USUAL_OVERDISPERSION
        return float(mixture.totals.sum()) - self._cost(mixture.clusters) - prior - self._outlier_cost(mixture)

    def _outlier_cost(self, mixture: Mixture) -> float:
        weight = np.exp(mixture.background[0] - outlier_log_likelihood(self.reads.ref[0], self.reads.alt[0]))
        return float(weight * (len(self.reads) + 1000))

    def _cost(self, clusters: Clusters) -> float:
        """Weights are charged for, not held to a sum of 1, so that a change to some clusters can be judged alone."""
        size = len(self.reads)
        occam = log_occam_factors(clusters.centres, clusters.errors, self.reads.capacity).sum()
        return float(size * clusters.weights.sum() + len(clusters.centres) * np.log(size) - occam)

    def _refit(self, mixture: Mixture, clusters: Clusters) -> Mixture:
        """Fit all the clusters together, with the overdispersion and the outliers that `mixture` points to."""
        model, background = mixture.model, mixture.background
        if self.options.overdispersion is None:
            most = EARLY_OVERDISPERSION if self.early else MOST_OVERDISPERSION
            model = replace(model, overdispersion=fitted_overdispersion(mixture, most))
        if not self.early:
            background = outlier_background(self.reads, len(self.reads) - mixture.shares.sum())
        return fit(self.reads, clusters, model, background, rounds=6)

    def _replaced(self, mixture: Mixture, old: list[int], centres: Floats) -> tuple[float, Clusters]:
        """Fit new clusters in the place of old ones, the others held still. Returns the gain in evidence too."""
        near = mixture.shares[:, old].sum(axis=(1, 2)) > NEGLIGIBLE
        rows = np.flatnonzero(near | np.isin(mixture.nearest[0], old))
        if not len(rows):
            return -np.inf, mixture.clusters.take(old)
        others = np.delete(mixture.joint[rows], old, axis=1).reshape(len(rows), -1)
        background = np.logaddexp(log_sum(others), mixture.background[rows])
        before = mixture.clusters.take(old)
        start = Clusters.at(centres, np.full(len(centres), before.weights.sum() / len(centres)))
        trial = fit(self.reads.take(rows), start, mixture.model, background, rounds=8, population=len(self.reads))
        gain = (trial.totals - mixture.totals[rows]).sum() - self._cost(trial.clusters) + self._cost(before)
        return (-np.inf if self._too_small(trial.clusters).any() else float(gain)), trial.clusters

    def _too_small(self, clusters: Clusters) -> Flags:
        return np.asarray(clusters.weights.sum(axis=1) < max(LEAST_SHARE, 0.5 / len(self.reads)))

    def _split(self, mixture: Mixture) -> Clusters:
        parts = [mixture.clusters.take([cluster]) for cluster in range(len(mixture))]
        splits = []
        for cluster in range(len(mixture)):
            trials = [self._replaced(mixture, [cluster], centres) for centres in self._halves(mixture, cluster)]
            gain, halves = max(trials, key=lambda trial: trial[0], default=(0.0, parts[cluster]))
            if gain > 0:
                splits.append((-gain, cluster, halves))
        for _, cluster, halves in sorted(splits)[: MAX_CLUSTERS - len(mixture)]:
            parts[cluster] = halves
        return Clusters.joined(parts)

    def _halves(self, mixture: Mixture, cluster: int) -> Iterator[Floats]:
        """Pairs of centres to try: either side of the widest direction, and the centre with an SNV that fits badly."""
        nearest, table_rows = mixture.nearest
        rows = np.flatnonzero(nearest == cluster)
        if len(rows) < 2:
            return
        reads, centre = self.reads.take(rows), mixture.clusters.centres[cluster]
        surplus, plain = reads.table.surplus[table_rows[rows]], _plain_frequencies(reads)
        chance = mixture.model.chance((centre + surplus) / reads.copies).clip(0.01, 0.99)
        precision = reads.depth / (mixture.model.inflation(reads.depth) * chance * (1 - chance) * reads.copies**2)
        residuals = (plain - surplus - centre) * np.sqrt(precision)
        damped = np.arcsinh(residuals / 3)
        damped -= damped.mean(axis=0)
        side = damped @ np.linalg.eigh(damped.T @ damped)[1][:, -1] > 0
        if side.any() and not side.all():
            yield np.array([_pooled((plain - surplus)[h], reads.depth[h], reads.capacity) for h in (side, ~side)])
        if len(rows) > 2:
            misfit = (residuals**2).sum(axis=1) ** 2 + 1e-12
            seed = self.rng.choice(len(rows), p=misfit / misfit.sum())
            yield np.array([centre, np.where(reads.depth[seed] > 0, np.minimum(plain[seed], reads.capacity), centre)])

    def _prune(self, mixture: Mixture) -> Mixture:
        while len(mixture) > 1 and not self.runtime.expired:
            fewer = self._dropped(mixture) or self._merged(mixture)
            if fewer is None:
                break
            mixture = self._refit(mixture, fewer)
        return mixture

    def _dropped(self, mixture: Mixture) -> Clusters | None:
        """The clusters without those that are too small, or else without the one that is least worth its cost."""
        small = self._too_small(mixture.clusters)
        if small.any() and not small.all():
            return mixture.clusters.take(np.flatnonzero(~small))
        trials = [self._without(mixture, cluster) for cluster in range(len(mixture))]
        gain, rest = max(trials, key=lambda trial: trial[0])
        return rest if gain > 0 else None

    def _without(self, mixture: Mixture, cluster: int) -> tuple[float, Clusters]:
        rest = mixture.take(np.delete(np.arange(len(mixture)), cluster)).reweighted(len(self.reads), rounds=2)
        return self.evidence(rest) - self.evidence(mixture), rest.clusters

    def _merged(self, mixture: Mixture) -> Clusters | None:
        """The clusters after merging each with its nearest, where that gains; None if it never does."""
        centres, sizes = mixture.clusters.centres, mixture.clusters.weights.sum(axis=1)
        distance = ((np.sqrt(centres)[:, None] - np.sqrt(centres)) ** 2).sum(axis=2) + np.diag(sizes + np.inf)
        pairs = [list(pair) for pair in sorted({tuple(sorted(two)) for two in enumerate(distance.argmin(1).tolist())})]
        trials = [self._replaced(mixture, pair, np.average(centres[pair], 0, sizes[pair])[None]) for pair in pairs]
        used: list[int] = []
        merged = []
        for (gain, one), pair in sorted(zip(trials, pairs, strict=True), key=lambda trial: -trial[0][0]):
            if gain > 0 and not set(pair) & set(used):
                used += pair
                merged.append(one)
        return (
            Clusters.joined([mixture.clusters.take(np.delete(np.arange(len(mixture)), used)), *merged])
            if used
            else None
        )
