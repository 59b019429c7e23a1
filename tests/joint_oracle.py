"""The probabilities of `docs/model.md` by brute force: each chromosome copy is followed, and each count is summed.

It takes constants from the package, and no code. A profile is by node the change in the copies of the two alleles.
"""

from collections import Counter
from itertools import groupby, product
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import nnls
from scipy.special import expit, zeta

from ppmdp_ete.inference.genome.calls import MOST_REPEAT_ERROR
from ppmdp_ete.inference.genome.change_prior import BEFORE_DOUBLING
from ppmdp_ete.inference.genome.hidden import LEAST_CCF, ON_BRANCH, ON_TRUNK
from ppmdp_ete.inference.reads.cells import LEAST_CORRELATION
from ppmdp_ete.inference.reads.classes import ARTEFACT_SIZES, GRID, OUTLIER_ABSENCE, TAIL_STARTS
from ppmdp_ete.inference.settings import SETTINGS

CHANGES = ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))


def all_trees(clones):
    """Every parent vector on a root and so many clones."""
    for choice in product(range(clones + 1), repeat=clones):
        parents = (-1, *choice)
        if all(0 in path(parents, node) for node in range(1, clones + 1)):
            yield np.array(parents)


def path(parents, node):
    """From a node up to the root, or until a cycle shows."""
    nodes = [node]
    while nodes[-1] > 0 and len(nodes) <= len(parents):
        nodes.append(parents[nodes[-1]])
    return nodes


def below(parents):
    """[a, b] is whether b is a or lies below it."""
    return np.array([[a in path(parents, b) for b in range(len(parents))] for a in range(len(parents))], float)


def least_squares(parents, mean, variance):
    """Prevalences and their loss, by non-negative least squares on the proportions."""
    sums, fitted = below(parents), np.empty_like(mean)
    for sample in range(mean.shape[1]):
        weight = variance[:, sample] ** -0.5
        fitted[:, sample] = sums @ nnls(sums * weight[:, None], mean[:, sample] * weight, maxiter=1000)[0]
    return fitted, ((fitted - mean) ** 2 / variance).sum() / 2


def top_down(parents):
    return sorted(range(1, len(parents)), key=lambda node: len(path(parents, node)))


def states_of(parents, changes, doubled=()):
    """By node, the copies of each allele; None if a change is impossible."""
    states = np.ones((len(parents), 2), int)
    for node in top_down(parents):
        before = states[parents[node]] * (2 if node in doubled else 1)
        states[node] = before + changes[node]
        if states[node].min() < 0 or states[node][before == 0].any():
            return None
    return states


def profiles(parents):
    """All in which an edge gains or loses one copy at most."""
    for choice in product(CHANGES, repeat=len(parents) - 1):
        if states_of(parents, changes := ((0, 0), *choice)) is not None:
            yield changes


def _changed(copies, change):
    """The outcomes of gains or losses that strike one copy at a time, with their chances. A mutated copy is 1."""
    outcomes = {copies: 1.0}
    for _ in range(abs(change)):
        earlier, outcomes = outcomes, Counter()
        for held, chance in earlier.items():
            for at, copy in enumerate(held):
                outcome = (*held, copy) if change > 0 else held[:at] + held[at + 1 :]
                outcomes[tuple(sorted(outcome))] += chance / len(held)
    return outcomes.items()


def _mutated(count, copies):
    return (1,) * count + (0,) * (copies - count)


class Clones(NamedTuple):
    """A tree, the nodes that double, by node and sample the share of all cells, and by node the share of early SNVs."""

    parents: np.ndarray
    doubled: tuple
    usage: np.ndarray
    early: np.ndarray

    @property
    def prevalence(self):
        return below(self.parents) @ self.usage

    def states(self, changes):
        return states_of(self.parents, changes, self.doubled)

    def mean_copies(self, changes):
        """By sample and allele, in the tumour cells."""
        return (self.usage[1:] / self.usage[1:].sum(axis=0)).T @ self.states(changes)[1:]

    def _factor(self, node):
        return 2 if node in self.doubled else 1

    def _origins(self, changes, clone, allele):
        """The copies of this allele in the clone where an SNV arises on it, with their weights."""
        before, after = self.states(changes)[[self.parents[clone], clone]]
        if after[allele]:
            change, factor = changes[clone][allele], self._factor(clone)
            early = self.early[clone] * before[allele] / before.sum()
            late = (1 - self.early[clone]) * after[allele] / after.sum()
            for copies, chance in _changed(_mutated(1, before[allele]) * factor, change):
                yield copies, early * chance * any(copies)
            yield _mutated(1, after[allele]), late
            # An SNV that arises between two steps of a rise in copies ends on several.
            for count in range(2, change + factor):
                yield _mutated(count, after[allele]), late / count**2

    def genotypes(self, changes, clone):
        """From the multiplicity in every node to its prior, for an SNV that arises in this clone and is in it."""
        parents, found = self.parents, Counter()
        later = [node for node in top_down(parents) if clone in path(parents, node)[1:]]
        for allele in (0, 1):
            histories = [({clone: one}, chance) for one, chance in self._origins(changes, clone, allele) if chance]
            for node in later:
                histories = [
                    (held | {node: outcome}, chance * more)
                    for held, chance in histories
                    for outcome, more in _changed(held[parents[node]] * self._factor(node), changes[node][allele])
                ]
            for held, chance in histories:
                found[tuple(sum(held.get(node, ())) for node in range(len(parents)))] += chance
        return {genotype: chance / found.total() for genotype, chance in found.items()}

    def vafs(self, changes, clone):
        """By genotype: the VAF in each sample, and the prior."""
        found = self.genotypes(changes, clone)
        total = self.states(changes).sum(axis=1) @ self.usage
        return np.array(list(found)) @ self.usage / total, np.array(list(found.values()))

    def hidden_profiles(self, odds, log_calls):
        """Those of an SNV in an unaltered pool with their chances, the pool's own first. `log_calls` judges one."""
        nodes, ccf = len(self.parents), (self.prevalence / self.usage[1:].sum(axis=0)).max(axis=1)
        found, weights = [np.zeros((nodes, 2), int)], []
        for node in range(1, nodes):
            kinds = ON_TRUNK if self.parents[node] == 0 else ON_BRANCH if ccf[node] >= LEAST_CCF else {}
            found += [np.outer(np.arange(nodes) == node, change) for change in kinds]
            weights += kinds.values()
        chances = np.append(1, odds * np.array(weights) / sum(weights)) * np.exp([log_calls(one) for one in found])
        return list(zip(found, chances / chances.sum(), strict=True))


def shifted(vafs, bias):
    return vafs * np.exp(bias) / (1 - vafs + vafs * np.exp(bias))


def counts(depth, vafs, noise, scatter):
    """The arguments of SciPy's beta-binomial for the variant reads. The last axis goes by sample."""
    error, mixed = noise.error_rate, vafs * (1 - vafs)
    mean = error + (1 - 2 * error) * vafs
    variance = noise.overdispersion * mixed + (scatter * mixed) ** 2 + (noise.error_spread * error) ** 2
    size = 1 / np.maximum(variance / (mean * (1 - mean)), LEAST_CORRELATION) - 1
    return depth, size * mean, size * (1 - mean)


def detected(caller, alt, depth):
    floor, needed = SETTINGS.rescue / len(caller.reads), np.maximum(caller.reads, caller.vaf * depth)
    return floor + (1 - SETTINGS.dropout - floor) * expit((alt - needed + 0.5) / caller.width)


def level_of(noise, is_disturbed):
    """The scatter in each sample, and the spread of the site's bias."""
    if is_disturbed:
        return SETTINGS.disturbed_scatter, np.hypot(noise.bias, SETTINGS.disturbed_bias)
    return 0.0, noise.bias


class Reports(NamedTuple):
    """What was reported of some SNVs that have the same depths. A missing count is -1. Methods give a value by SNV.

    `noise` and `caller` have the fields of the package's `Noise` and `Caller`. With `bias_as_scatter`, the
    chance of a miss is approximated as the manual says: the site's bias counts there as scatter in each sample alone.
    """

    alt: np.ndarray
    depth: np.ndarray
    noise: tuple
    caller: tuple
    bias_as_scatter: bool = False

    def _cells(self, vafs, scatter=0.0):
        """For each row of VAFs, by SNV and sample: the chance of what is there. Its last SNV is one that is missed."""
        caller, law = self.caller, counts(self.depth, np.asarray(vafs)[..., None, :], self.noise, scatter)
        # Beyond these counts the chance of detection is its highest to within 1e-8.
        most = max(caller.reads.max(), caller.vaf * self.depth.max()) + 19 * caller.width
        low = np.outer(np.arange(int(np.clip(most, 0, self.depth.max())) + 1), np.ones(len(self.depth), int))
        wanted = np.vstack([self.alt, low])
        distinct, rows = np.unique(wanted, return_inverse=True)
        chances = stats.betabinom.pmf(distinct[:, None], *law)[..., rows.reshape(wanted.shape), range(len(self.depth))]
        shortfall = 1 - SETTINGS.dropout - detected(caller, low, self.depth)
        missed = SETTINGS.dropout + (chances[..., len(self.alt) :, :] * shortfall).sum(axis=-2, keepdims=True)
        return np.concatenate([np.where(self.alt < 0, missed, chances[..., : len(self.alt), :]), missed], axis=-2)

    def _given_a_call(self, chances):
        """From the chances of the counts and, last, that of no call."""
        found = detected(self.caller, self.alt, self.depth)
        called = found.prod(axis=1, where=self.alt >= 0) if self.caller.censors else 1 - (1 - found).prod(axis=1)
        return chances[:-1] * called / (1 - chances[-1])

    def in_clone(self, vafs, priors, is_disturbed):
        """The bias is summed over a grid that is as fine as its posterior can be narrow, which errs by under 1e-8."""
        scatter, spread = level_of(self.noise, is_disturbed)
        step = (1 / spread**2 + (1 / (4 / self.depth + scatter**2)).sum()) ** -0.5
        biases = step * np.arange(-np.ceil(6 * spread / step), np.ceil(6 * spread / step) + 1)
        weights = np.exp(-((biases / spread) ** 2) / 2)
        cells = self._cells(shifted(vafs[:, None], biases[:, None]), scatter)
        if self.bias_as_scatter:
            is_missed = np.vstack([self.alt < 0, np.ones(len(self.depth), bool)])
            cells = np.where(is_missed, self._cells(vafs[:, None], np.hypot(scatter, spread)), cells)
        return self._given_a_call(priors @ (weights / weights.sum() @ cells.prod(axis=-1)))

    def in_profiles(self, clones, chances, clone, disturbed):
        """`chances` are pairs of a profile and its chance. Only in the first, the locus's own, is an SNV disturbed."""
        total = 0.0
        for index, (changes, chance) in enumerate(chances):
            vafs, priors = clones.vafs(changes, clone)
            for is_disturbed, share in enumerate((1, 0) if index else (1 - disturbed, disturbed)):
                total += share and chance * share * self.in_clone(vafs, priors, is_disturbed)
        return total

    def in_classes(self, purity, alleles, artefacts):
        """By SNV and class: each sample's faint and strong artefacts, the tails, and the last four of the manual.

        `alleles` are by sample and allele the called copies of a mean cell, and `artefacts` the levels of the cluster.
        """
        samples, grid, scatter = len(self.depth), GRID[:, None], SETTINGS.disturbed_scatter
        ones, size, mean = np.ones(samples), SETTINGS.class_precision, SETTINGS.artefact_vaf
        # The grid's own scatter stands in for the fitted noise.
        bare = self._replace(
            noise=self.noise._replace(overdispersion=0 * ones, error_rate=GRID[0] / 10 * ones, error_spread=0.0)
        )
        on_grid, absent = bare._cells(grid * ones, scatter), self._cells(0 * ones)

        def mixed(weights):
            return (on_grid * (weights / weights.sum(axis=0))[:, None]).sum(axis=0)

        def in_one(cells):
            return [np.where(own, cells, absent) for own in np.eye(samples, dtype=bool)]

        def in_tail(start):
            """Each point stands for the cell fractions around it, and the samples compete for the variant."""
            ends = [shifted(grid, side * scatter) * alleles.sum(axis=1) / purity for side in (-1, 1)]
            weights = np.subtract(*(1 / np.clip(end, start, SETTINGS.tail_ccf) for end in ends))
            chances = weights.sum(axis=0) @ np.prod(in_one(mixed(weights)), axis=2) / weights.sum()
            return [chances[:, None]]

        # The grid is even in the log odds, so a point has the width v (1 - v).
        faint, artefact, strong = (
            mixed(stats.beta.pdf(grid, size * mean, size / factor - size * mean) * grid * (1 - grid))
            for factor in ARTEFACT_SIZES
        )
        anywhere = mixed(stats.arcsine.pdf(grid) * grid * (1 - grid))
        copies = alleles.sum(axis=1)
        anywhere = (anywhere + bare._cells(np.minimum(purity / copies, grid.max()), scatter)) / 2
        germline = [bare._cells(ones / 2, scatter), *self._cells([ones / 2, *(alleles.T / copies)])]
        classes = [
            *([cells] for cells in (*in_one(faint), *in_one(strong))),
            *map(in_tail, TAIL_STARTS),
            [artefact],
            germline,
            [OUTLIER_ABSENCE * absent + (1 - OUTLIER_ABSENCE) * anywhere],
            [self._cells(np.minimum(artefacts / copies, 1), self.noise.bias)],
        ]
        share = SETTINGS.disturbed_share
        weights = [[share, *[(1 - share) / 3] * 3] if kind is germline else [1] for kind in classes]
        chances = ([self._given_a_call(one.prod(axis=1)) for one in kind] for kind in classes)
        return np.array([np.dot(*pair) for pair in zip(weights, chances, strict=True)]).T


def called_means(segment, purity):
    """By sample and allele, in the tumour cells."""
    states = np.array(segment.copy_states)
    return ((segment.proportions.T @ states - np.outer(1 - purity, states[0])) / purity[:, None]).round(6)


def _report(called, mean, snap, scale):
    """The chance of a whole number, or the density of any other."""
    if called % 1:
        return stats.logistic.pdf(called, mean, scale)
    if called == 0:
        return stats.logistic.cdf(snap, mean, scale)
    # The lower tail keeps its digits.
    low, high = stats.logistic.cdf(np.array([-snap, snap]) - abs(called - mean), 0, scale)
    return high - low


def call_chance(called, means, alleles, snap, scale, wrong, length=np.inf):
    """That of one call of this length. `alleles` is `phased`, `unphased` or `total`."""
    view = {"phased": list, "unphased": sorted, "total": lambda pair: [round(sum(pair), 9)]}[alleles]
    orders = [view(means)]
    if alleles == "unphased" and called[0] != called[1]:
        orders.append(view(means)[::-1])
    pairs = [list(zip(view(called), order, strict=True)) for order in orders]
    wrong += max(SETTINGS.wrong_short_calls - wrong, 0) * np.exp(-length / SETTINGS.breakpoint_precision)
    if_right, if_wrong = (
        sum(np.prod([_report(one, mean, snap, error * max(mean / copies, 1)) for one, mean in pair]) for pair in pairs)
        for error, copies in ((scale, 2), (SETTINGS.wrong_call_error, 4))
    )
    return (1 - wrong) * if_right + wrong * if_wrong


def repeat_error(call, calls):
    """What the other loci with this call, in all samples, add to its scale. `calls` are those of all loci."""
    repeats = sum(np.array_equal(call, other) for other in calls) if (call % 1).any() else 1
    return min(SETTINGS.call_error / 2 * (repeats**0.5 - 1), MOST_REPEAT_ERROR)


def runs(regions, calls):
    """For abutting regions in their order, that of the whole run of neighbours with the same call."""
    found = []
    for _, run in groupby(zip(regions, calls, strict=True), lambda one: (one[0][0], np.ravel(one[1]).tolist())):
        run = [region for region, _ in run]
        found += [(*run[0][:2], run[-1][2])] * len(run)
    return found


def length_of(region):
    return region[2] - region[1] + 1


def fresh_chance(change, rate, is_doubled):
    """That of a pair of changes in a fresh draw. A change that comes before a doubling counts twice."""
    timings = {1: 1 - BEFORE_DOUBLING, 2: BEFORE_DOUBLING} if is_doubled else {1: 1.0}

    def of_allele(size):
        ways = [share / abs(size / factor) ** 3 for factor, share in timings.items() if size and size % factor == 0]
        return rate * sum(ways) / (2 * zeta(3)) if size else 1 - rate

    loh = SETTINGS.loh_odds * rate
    replaced = timings.get(abs(change[0]), 0) / 2 * (change[0] == -change[1])
    return (1 - loh) * of_allele(change[0]) * of_allele(change[1]) + loh * replaced


def log_event_prior(regions, changes, rates, doubled):
    """`regions` and `changes` go by locus. Distances are between the middles of the loci."""
    total = 0.0
    for node, locus in product(range(1, len(rates)), range(len(regions))):
        here, last, stays = regions[locus], regions[locus - 1], 0.0
        if locus and here[0] == last[0]:
            stays = np.exp(-(sum(here[1:]) - sum(last[1:])) / 2 / SETTINGS.event_length)
        change, before = tuple(changes[locus][node]), tuple(changes[locus - 1][node])
        total += np.log(stays * (change == before) + (1 - stays) * fresh_chance(change, rates[node], node in doubled))
    return total
