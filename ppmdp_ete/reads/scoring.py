"""The likelihood of each SNV in each cluster, summed over its hidden state tree. This is the inner loop."""

import math
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete._support.jit import allocation_free, compiled_part
from ppmdp_ete.reads.explanations import PLAIN, Reads, Table
from ppmdp_ete.reads.model import ReadModel

# A state tree is dropped if the cluster lies this far outside its range, in squared standard deviations.
FARTHEST = 16.0
# A plain state tree counts as no farther than this, so that wrong copy-number calls do not forbid a cluster.
FARTHEST_PLAIN = 8.0
# A cluster's own uncertainty excuses no more than this.
WIDEST_ERROR = 0.1
NEVER = -1e300


class Scores(NamedTuple):
    """By SNV, cluster and kind of state tree: the log-likelihood, and the table row that adds most to it.

    Where the cluster allows no state tree of one kind, the other kind stands in.
    """

    log_likelihood: Floats
    row: Ints


def score(reads: Reads, centres: Floats, errors: Floats, model: ReadModel) -> Scores:
    """The log-likelihoods leave out `model.constant`."""
    shape = (len(reads), len(centres), 2)
    scores = Scores(np.full(shape, NEVER), np.zeros(shape, np.int64))
    starts = np.append(np.flatnonzero(np.diff(reads.mixture, prepend=-1)), len(reads))
    longest = int(np.diff(reads.table.first).max())
    choices = _Choices(np.empty(longest, np.int64), np.empty((longest, 2)), np.empty((4, centres.shape[1])))
    clusters = np.ascontiguousarray(np.stack([centres, np.minimum(errors, WIDEST_ERROR) ** 2], axis=1))
    counts = (reads.ref, reads.alt, reads.mixture, starts)
    _score(counts, reads.table, clusters, (model.floor, model.precision), choices, scores, np.full(shape, NEVER))
    return scores


class _Choices(NamedTuple):
    """Scratch: the table rows open to a cluster, their priors under each kind, and the terms of one row's VAFs."""

    rows: Ints
    priors: Floats
    terms: Floats


@allocation_free
def _score(
    counts: tuple[Floats, Floats, Ints, Ints],
    table: Table,
    clusters: Floats,
    model: tuple[float, float],
    choices: _Choices,
    scores: Scores,
    best: Floats,
) -> None:
    ref, alt, mixtures, starts = counts
    total, best_row = scores
    rows, priors, terms = choices
    for run in range(len(starts) - 1):
        mixture = mixtures[starts[run]]
        for cluster in range(len(clusters)):
            size = _open_rows(table, mixture, clusters[cluster], rows, priors)
            _set_priors(table.kind, rows[:size], priors)
            for choice in range(size):
                _set_terms(clusters[cluster, 0], table.surplus[rows[choice]], table.copies[mixture], model, terms)
                for snv in range(starts[run], starts[run + 1]):
                    value = _log_likelihood(ref, alt, snv, terms, model[1] > 0)
                    for kind in range(2):
                        joint = value + priors[choice, kind]
                        total[snv, cluster, kind] = _log_add(total[snv, cluster, kind], joint)
                        if joint > best[snv, cluster, kind]:
                            best[snv, cluster, kind], best_row[snv, cluster, kind] = joint, rows[choice]


@compiled_part
def _open_rows(table: Table, mixture: int, cluster: Floats, rows: Ints, distances: Floats) -> int:
    """For each effect whose range is near the cluster, its nearest row and that distance. Returns their number."""
    least, most, variance, effect, kind = table.least, table.most, table.variance, table.effect, table.kind
    size = 0
    for row in range(table.first[mixture], table.first[mixture + 1]):
        distance = 0.0
        for sample in range(cluster.shape[1]):
            gap = max(least[row, sample] - cluster[0, sample], cluster[0, sample] - most[row, sample], 0.0)
            distance += gap * gap / (variance[mixture, sample] + cluster[1, sample])
        if size == 0 or effect[row] != effect[rows[size - 1]]:
            size += 1
        elif distance >= distances[size - 1, 0]:
            continue
        rows[size - 1], distances[size - 1, 0] = row, distance
    nearest = np.inf
    for choice in range(size):
        if kind[rows[choice]] == PLAIN:
            distances[choice, 0] = min(distances[choice, 0], FARTHEST_PLAIN)
        nearest = min(nearest, distances[choice, 0])
    kept = 0
    for choice in range(size):
        if distances[choice, 0] - nearest <= FARTHEST:
            rows[kept], distances[kept, 0] = rows[choice], distances[choice, 0] - nearest
            kept += 1
    return kept


@compiled_part
def _set_priors(kinds: Ints, rows: Ints, priors: Floats) -> None:
    """Turn distances into log priors. Each kind keeps as much of its prior as its nearest row is plausible."""
    plain = altered = altered_sum = 0.0
    for choice in range(len(rows)):
        weight = priors[choice, 0] = math.exp(-priors[choice, 0] / 2)
        if kinds[rows[choice]] == PLAIN:
            plain = weight
        else:
            altered, altered_sum = max(altered, weight), altered_sum + weight
    for choice in range(len(rows)):
        if kinds[rows[choice]] == PLAIN:
            first, second = plain, 1 - altered
        else:
            share = priors[choice, 0] / altered_sum
            first, second = (1 - plain) * share, altered * share
        priors[choice, 0], priors[choice, 1] = math.log(max(first, 1e-300)), math.log(max(second, 1e-300))


@compiled_part
def _set_terms(centre: Floats, surplus: Floats, copies: Floats, model: tuple[float, float], terms: Floats) -> None:
    """By sample, the beta's parameters and their log gammas; for the binomial, the logs of the two chances."""
    floor, precision = model
    for sample in range(len(centre)):
        chance = floor + (1 - 2 * floor) * min(max((centre[sample] + surplus[sample]) / copies[sample], 0.0), 1.0)
        if precision > 0:
            a, b = precision * chance, precision * (1 - chance)
            terms[0, sample], terms[1, sample], terms[2, sample], terms[3, sample] = a, b, _log_gamma(a), _log_gamma(b)
        else:
            terms[0, sample], terms[1, sample] = math.log(chance), math.log1p(-chance)


@compiled_part
def _log_likelihood(ref: Floats, alt: Floats, snv: int, terms: Floats, overdispersed: bool) -> float:
    total = 0.0
    for sample in range(terms.shape[1]):
        if overdispersed:
            if alt[snv, sample]:
                total += _log_gamma(alt[snv, sample] + terms[0, sample]) - terms[2, sample]
            total += _log_gamma(ref[snv, sample] + terms[1, sample]) - terms[3, sample]
        else:
            total += alt[snv, sample] * terms[0, sample] + ref[snv, sample] * terms[1, sample]
    return total


@compiled_part
def _log_gamma(x: float) -> float:
    """Stirling's series where it is good to 1e-7, as it is several times faster than the library."""
    if x < 7:
        return math.lgamma(x)
    inverse = 1 / x
    return (x - 0.5) * math.log(x) - x + 0.9189385332046727 + inverse * (1 / 12 - inverse * inverse * (1 / 360))


@compiled_part
def _log_add(first: float, second: float) -> float:
    gap = abs(first - second)
    return max(first, second) + (math.log1p(math.exp(-gap)) if gap < 30 else 0.0)
