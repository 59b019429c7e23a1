"""The joint score of a tiny tumour by brute force, with every chromosome copy followed one by one.

It shares no code with the package. Each clone changes its parent's segment by at most one copy.
"""

from collections import Counter
from itertools import product

import numpy as np
from scipy import stats
from scipy.optimize import nnls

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


def states_of(parents, changes, doubled=0):
    """By node, the copies of each allele; None if a change is impossible."""
    states = {0: (1, 1)}
    for node in sorted(range(1, len(parents)), key=lambda node: len(path(parents, node))):
        before = np.array(states[parents[node]]) * (2 if node == doubled else 1)
        if ((before == 0) & (np.array(changes[node]) != 0)).any():
            return None
        states[node] = tuple((before + changes[node]).tolist())
    return np.array([states[node] for node in range(len(parents))])


def _changed(copies, change):
    """Every outcome of gaining or losing one of these copies, with its chance. A copy is 1 if it is mutated."""
    if not change:
        return [(copies, 1.0)]
    outcomes = [(*copies, copy) if change > 0 else copies[:at] + copies[at + 1 :] for at, copy in enumerate(copies)]
    return [(outcome, 1 / len(copies)) for outcome in outcomes]


def genotypes(parents, changes, states, clone, early, doubled=0):
    """From the multiplicity in every node to its prior, for an SNV that arises in this clone and is in it."""
    found = Counter()
    later = sorted(
        (n for n in range(len(parents)) if clone in path(parents, n)[1:]), key=lambda n: len(path(parents, n))
    )
    for allele in (0, 1):
        before, after = states[parents[clone]], states[clone]
        starts = []
        if before[allele]:
            copies = (1, *[0] * (before[allele] - 1)) * (2 if clone == doubled else 1)
            chance = early * before[allele] / before.sum()
            starts += [(outcome, chance * more) for outcome, more in _changed(copies, changes[clone][allele])]
        if after[allele]:
            starts.append(((1, *[0] * (after[allele] - 1)), (1 - early) * after[allele] / after.sum()))
        histories = [({clone: copies}, chance) for copies, chance in starts if sum(copies)]
        for node in later:
            histories = [
                (held | {node: outcome}, chance * more)
                for held, chance in histories
                for outcome, more in _changed(
                    held[parents[node]] * (2 if node == doubled else 1), changes[node][allele]
                )
            ]
        for held, chance in histories:
            found[tuple(sum(held.get(node, ())) for node in range(len(parents)))] += chance
    return {genotype: chance / found.total() for genotype, chance in found.items()}


def proportions(parents, prevalence):
    whole = np.vstack([np.ones(prevalence.shape[1]), prevalence[1:]])
    return np.linalg.solve(below(parents), whole)


def read_likelihoods(ref, alt, parents, changes, prevalence, weights, early, model, doubled=0):
    """By SNV, the probability of its counts, summed over its clone and its genotype."""
    states, usage = states_of(parents, changes, doubled), proportions(parents, prevalence)
    options = [
        (genotype, weights[clone] * prior)
        for clone in range(1, len(parents))
        for genotype, prior in genotypes(parents, changes, states, clone, early[clone], doubled).items()
    ]
    if not options:
        return np.zeros(len(ref))
    vafs = np.array([genotype for genotype, _ in options]) @ usage / (states.sum(axis=1) @ usage)
    chance = model.error_rate + (1 - 2 * model.error_rate) * vafs.clip(0, 1)[:, None]
    if model.overdispersion:
        size = 1 / model.overdispersion - 1
        cells = stats.betabinom.logpmf(alt, ref + alt, size * chance, size * (1 - chance))
    else:
        cells = stats.binom.logpmf(alt, ref + alt, chance)
    return np.array([prior for _, prior in options]) @ np.exp(cells.sum(axis=2))


def mixture_cost(segment, states, usage, settings, wrong_cost):
    """That of a called mixture in shares of all cells, as the manual gives it."""
    states, total, error = np.sort(states, axis=1)[:, ::-1], 0.0, settings.call_error
    for called, shares in zip(segment.proportions.T, usage.T, strict=True):
        listed, called = np.array(segment.copy_states)[called > 0], called[called > 0]
        holds = (states == listed[:, None]).all(axis=2)
        implied = holds @ shares
        squared = (((implied - called * implied.sum()) ** 2).sum() / 2 + max(1 - implied.sum(), 0) ** 2) / error**2
        cost = (settings.call_tails + 1) / 2 * np.log1p(squared / settings.call_tails)
        distance = np.abs(np.sort(shares @ states) - np.sort(called @ listed)).sum()
        unheld = (~holds.any(axis=1)).sum() * (len(called) > 1) * -np.log(error * np.sqrt(2 * np.pi))
        total += min(cost, wrong_cost) + 3 * np.log1p(max(distance - 1, 0)) + unheld
    return total


def profiles(parents):
    for choice in product(CHANGES, repeat=len(parents) - 1):
        changes = ((0, 0), *choice)
        if (states := states_of(parents, changes)) is not None:
            yield changes, states
