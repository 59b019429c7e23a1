"""Finds the clusters of SNVs and their number, by splitting, merging and dropping them while the evidence grows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats
from ppmdp_ete.model.options import Options
from ppmdp_ete.reads.evidence import (
    EARLY_OVERDISPERSION,
    FEW_SNVS,
    MOST_OVERDISPERSION,
    cost,
    evidence,
    first_model,
    fitted_overdispersion,
    outlier_background,
)
from ppmdp_ete.reads.explanations import Reads
from ppmdp_ete.reads.mixture import NEGLIGIBLE, Clusters, Mixture, fit, log_sum
from ppmdp_ete.reads.scoring import NEVER
from ppmdp_ete.search import Runtime

MAX_CLUSTERS = 40
# The clusters are sought among at most this many SNVs, drawn at random, and then fitted to all.
MAX_SEARCHED = 5000
# A cluster must hold this share of the SNVs.
LEAST_SHARE = 0.002
MAX_PASSES = 20
# Among few SNVs, overdispersion must raise the log of the evidence by this much to be believed.
STRONG_EVIDENCE = 3.0


def find_clusters(reads: Reads, options: Options, runtime: Runtime) -> Mixture:
    """The mixture of greatest evidence that was found. Its background is the outliers'."""
    rng = np.random.default_rng(options.seed)
    if len(reads) <= MAX_SEARCHED:
        mixture = _ClusterSearch(reads, options, rng, runtime).run()
        if len(reads) > FEW_SNVS or options.overdispersion is not None or not mixture.model.overdispersion:
            return mixture
        # A few SNVs of distinct clones can pass for one noisy cluster, and no single split undoes that.
        binomial = replace(options, overdispersion=0.0, error_rate=mixture.model.error_rate)
        rival = _ClusterSearch(reads, binomial, rng, runtime).run()
        return mixture if evidence(mixture) > evidence(rival) + STRONG_EVIDENCE else rival
    drawn = reads.take(np.sort(rng.choice(len(reads), MAX_SEARCHED, replace=False)))
    found = _ClusterSearch(drawn, options, rng, runtime).run()
    # All the SNVs together can tell clusters apart that those drawn could not.
    return _ClusterSearch(reads, options, rng, runtime).resume(found)


class _ClusterSearch:
    def __init__(self, reads: Reads, options: Options, rng: np.random.Generator, runtime: Runtime) -> None:
        self.reads = reads
        self.options = options
        self.rng = rng
        self.runtime = runtime
        self.early = True

    def run(self) -> Mixture:
        reads = self.reads
        centre = reads.pooled()
        # With no outliers at first: most SNVs would count as such while clusters are too few.
        nothing = np.full(len(reads), NEVER)
        mixture = fit(reads, Clusters.at(centre[None], np.ones(1)), first_model(self.options), nothing, rounds=3)
        mixture = self._improve(mixture, MAX_PASSES, patience=1)
        self.early = False
        for _ in range(2):
            mixture = self._refit(mixture, mixture.clusters)
        return self._improve(mixture, MAX_PASSES, patience=2)

    def resume(self, found: Mixture) -> Mixture:
        self.early = False
        outliers = (1 - found.shares.sum() / len(found.reads)) * len(self.reads)
        background = outlier_background(self.reads, outliers)
        mixture = fit(self.reads, found.clusters, found.model, background, rounds=self._rounds(3))
        return self._improve(mixture, passes=2, patience=1)

    def _improve(self, mixture: Mixture, passes: int, patience: int) -> Mixture:
        best, failures = mixture, 0
        for _ in range(passes):
            if failures == patience or self.runtime.expired:
                break
            mixture = self._prune(self._refit(mixture, self._split(mixture)))
            failures = 0 if evidence(mixture) > evidence(best) + 1 else failures + 1
            best = max(best, mixture, key=evidence)
        return best

    def _refit(self, mixture: Mixture, clusters: Clusters) -> Mixture:
        """Fit all the clusters together, with the overdispersion and the outliers that `mixture` points to."""
        model, background = mixture.model, mixture.background
        if self.options.overdispersion is None:
            most = EARLY_OVERDISPERSION if self.early else MOST_OVERDISPERSION
            model = replace(model, overdispersion=fitted_overdispersion(mixture, most))
        if not self.early:
            background = outlier_background(self.reads, len(self.reads) - mixture.shares.sum())
        return fit(self.reads, clusters, model, background, rounds=self._rounds(6) or 1)

    def _rounds(self, wanted: int) -> int:
        return 0 if self.runtime.expired else wanted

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
        gain = (trial.totals - mixture.totals[rows]).sum() - cost(trial.clusters, self.reads) + cost(before, self.reads)
        return (-np.inf if self._too_small(trial.clusters).any() else float(gain)), trial.clusters

    def _too_small(self, clusters: Clusters) -> Flags:
        return np.asarray(clusters.weights.sum(axis=1) < max(LEAST_SHARE, 0.5 / len(self.reads)))

    def _split(self, mixture: Mixture) -> Clusters:
        parts = [mixture.clusters.take([cluster]) for cluster in range(len(mixture))]
        splits = []
        for cluster in range(len(mixture)):
            if self.runtime.expired:
                break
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
        surplus, plain = reads.table.surplus[table_rows[rows]], reads.plain_frequencies
        chance = mixture.model.chance((centre + surplus) / reads.copies).clip(0.01, 0.99)
        precision = reads.depth / (mixture.model.inflation(reads.depth) * chance * (1 - chance) * reads.copies**2)
        residuals = (plain - surplus - centre) * np.sqrt(precision)
        damped = np.arcsinh(residuals / 3)
        damped -= damped.mean(axis=0)
        side = damped @ np.linalg.eigh(damped.T @ damped)[1][:, -1] > 0
        if side.any() and not side.all():
            yield np.array([reads.take(half).pooled(surplus[half]) for half in map(np.flatnonzero, (side, ~side))])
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
        return evidence(rest) - evidence(mixture), rest.clusters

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
        rest = mixture.clusters.take(np.delete(np.arange(len(mixture)), used))
        return Clusters.joined([rest, *merged]) if used else None
