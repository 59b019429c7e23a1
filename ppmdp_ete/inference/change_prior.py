"""The prior on copy-number changes, with its rates fitted to the tumour.

Founding and doubled edges have a rate each. The others share one, spread over them by their SNVs, as by a clock.
"""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.genome.profiles import NO_DOUBLING
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.inference.tumour import Tumour


class ChangePrior(NamedTuple):
    """The costs of a change on each edge, of calls that are of the changed cells alone, and of a wrong call."""

    edge_costs: Floats
    partial_cost: float
    wrong_cost: float


def change_prior(tumour: Tumour) -> ChangePrior:
    groups, shares, counts = _groups(tumour)
    rates = counts / len(tumour.changes) + SETTINGS.change_rate
    costs = np.maximum(-np.log(rates[groups] * shares), 0)
    return ChangePrior(
        costs, float(-np.log(SETTINGS.change_rate)), float(size_costs(np.ones(1)) - np.log(_wrong_share(tumour)))
    )


def log_change_prior(tumour: Tumour) -> float:
    """That of a Poisson process at the fitted rates, against the same tree with no change."""
    _, shares, counts = _groups(tumour)
    prior = SETTINGS.change_rate * len(tumour.changes)
    rates = (counts + prior) * np.log1p(counts / prior) + counts * (np.log(SETTINGS.change_rate) - 1)
    edges = tumour.changed.sum(axis=0) @ np.log(shares)
    sizes = size_costs(tumour.changes[tumour.changed]).sum()
    right_calls = tumour.prevalence.shape[1] * len(tumour.changes) * np.log1p(-_wrong_share(tumour))
    return float(
        rates.sum() + edges + right_calls - sizes - SETTINGS.doubling_cost * (tumour.lineage.doubled != NO_DOUBLING)
    )


def size_costs(changes: Floats | Ints) -> Floats:
    """`profiles.size_cost` of both alleles, which are the last axis."""
    return np.asarray(3 * np.log1p(np.abs(changes)).sum(axis=-1))


def _wrong_share(tumour: Tumour) -> float:
    calls = tumour.prevalence.shape[1] * len(tumour.changes)
    return min(
        max(tumour.wrong_calls / (calls + 1 / SETTINGS.change_rate), SETTINGS.significance), SETTINGS.wrong_calls
    )


def _groups(tumour: Tumour) -> tuple[Ints, Floats, Floats]:
    """For each edge, the group whose rate it has and its share of that; and the changes of each group."""
    nodes = np.arange(tumour.clones + 1)
    groups = np.where((tumour.parents == 0) | (nodes == tumour.lineage.doubled), nodes, 0)
    # Even an edge without SNVs took some time.
    lengths = np.append(0, tumour.sizes[1:] + np.sqrt(tumour.sizes[1:].sum() + 1))
    shares = np.where(groups == 0, lengths / max(lengths[groups == 0].sum(), 1), 1)
    shares[0] = 1
    return groups, shares, np.bincount(groups, tumour.changed.sum(axis=0)).astype(float)
