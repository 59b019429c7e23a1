"""Changes that no call shows. The SNVs of a pool lie anywhere, so each may lie in one of its own."""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.genome.call_errors import COST, CallErrors, judge_calls
from ppmdp_ete.inference.genome.calls import Calls
from ppmdp_ete.inference.genome.profiles import Lineage, all_mean_copies, effective_changes
from ppmdp_ete.model.copy_states import copy_states

# The hidden changes of the two alleles, with their prior weights, on the trunk and on a branch.
ON_TRUNK = {(-1, 0): 3.0, (1, 0): 3.0, (1, -1): 1.0, (1, 1): 0.5, (2, 0): 0.5}
ON_BRANCH = {(-1, 0): 1.0, (1, 0): 1.0}
# Only the largest branches have any, and only if they reach this share of a sample's tumour cells.
MOST_BRANCHES, LEAST_CCF = 8, 0.2
# A profile with a smaller probability is left out.
LEAST_CHANCE = 2e-4


class Hidden(NamedTuple):
    """Profiles with one change more than a pool's own, and their prior weights."""

    changes: Ints
    weights: Floats


class Pools(NamedTuple):
    """What the hidden changes of a tumour depend on. `odds` are those of a hidden change, before the calls."""

    lineage: Lineage
    prevalence: Floats
    calls: Calls
    errors: CallErrors
    odds: float

    def hidden(self, changes: Ints) -> dict[int, Hidden]:
        """By pool. `changes` are those of all loci."""
        found = {}
        for pool in np.flatnonzero(self.calls.is_pooled).tolist() if self.odds else ():
            every = self._every_change(changes[pool])
            is_kept = self.chances(pool, np.vstack([changes[[pool]], every.changes]), every.weights)[1:] > LEAST_CHANCE
            found[pool] = Hidden(every.changes[is_kept], every.weights[is_kept])
        return found

    def chances(self, pool: int, changes: Ints, weights: Floats) -> Floats:
        """For an SNV of a pool, given the calls: the probabilities of its own profile, and then of the hidden ones."""
        repeated = self.calls.take(np.full(len(changes), pool), np.arange(self.prevalence.shape[1]))
        costs = judge_calls(repeated, self.errors, all_mean_copies(changes, self.lineage, self.prevalence))[COST].sum(1)
        joint = np.append(1, self.odds * weights) * np.exp(costs.min() - costs) + 1e-300
        return np.asarray(joint / joint.sum())

    def _every_change(self, own: Ints) -> Hidden:
        parents, prevalence = self.lineage.parents, self.prevalence
        largest = (prevalence / np.maximum(prevalence[parents == 0].sum(axis=0), 1e-9)).max(axis=1) * (parents > 0)
        order = np.lexsort((-prevalence.sum(axis=1), -largest.round(6)))[:MOST_BRANCHES]
        kinds = [(node, ON_TRUNK) for node in np.flatnonzero(parents == 0)[:MOST_BRANCHES]]
        kinds += [(node, ON_BRANCH) for node in np.sort(order[largest[order] >= LEAST_CCF])]
        moves = np.array([(node, *change, weight) for node, kind in kinds for change, weight in kind.items()])
        profiles = np.repeat(own[None], len(moves), axis=0)
        profiles[np.arange(len(moves)), moves[:, 0].astype(int)] += moves[:, 1:3].astype(np.int32)
        is_viable = np.all(copy_states(profiles, *self.lineage[:3]).any(axis=2), axis=1)
        return Hidden(effective_changes(profiles[is_viable], self.lineage), moves[is_viable, 3] / moves[:, 3].sum())
