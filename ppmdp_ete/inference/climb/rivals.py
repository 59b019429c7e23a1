"""The best reconstruction and those that compete with it, as few as stand for the whole pool."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.climb.matching import Match, match_clones, pair_agreement
from ppmdp_ete.inference.climb.pool import REPLICATES, Visit, weigh_visits
from ppmdp_ete.inference.data import Data
from ppmdp_ete.inference.tumour import Tumour

# Each rival is held against all the reads, so their number falls with the read counts, down to the least.
LEAST_RIVALS, MOST_RIVALS, RIVAL_CELLS = 4, 40, 2_000_000
# Nothing tells what a stopped search would have gone on to find, so even odds are left for that.
TRUST_AFTER_STOP = 0.5


class Member(NamedTuple):
    """A reconstruction with its weight, and its clones for those of the best."""

    tumour: Tumour
    weight: float
    match: Match


class Rivals(NamedTuple):
    """The weighted reconstructions.

    Attributes:
        members: The best comes first.
        agreement: The share of the pairs of SNVs that are related in the pool as they are in the best.
        trust: What the weights sum to. After a stop, the rest is for reconstructions that no climb has reached.
    """

    members: tuple[Member, ...]
    agreement: float
    trust: float = 1.0

    def with_tumours(self, tumours: Sequence[Tumour]) -> "Rivals":
        members = (one._replace(tumour=tumour) for one, tumour in zip(self.members, tumours, strict=True))
        return self._replace(members=tuple(members))

    def cut_short(self) -> "Rivals":
        members = tuple(one._replace(weight=one.weight * TRUST_AFTER_STOP) for one in self.members)
        return self._replace(members=members, trust=TRUST_AFTER_STOP)

    def renumbered(self, order: Ints) -> "Rivals":
        """With the nodes of the best in this order."""
        best, *others = self.members
        best = Member(best.tumour.renumbered(order), best.weight, Match(*[np.arange(len(order))] * 2))
        others = [one._replace(match=Match(one.match.twin[order], one.match.home[order])) for one in others]
        return self._replace(members=(best, *others))


def choose_rivals(visits: Sequence[Visit], data: Data, *, must_hurry: bool) -> Rivals:
    """`visits` are distinct, and the first is the best."""
    best, weights = visits[0], weigh_visits(visits)
    most = LEAST_RIVALS if must_hurry else int(np.clip(RIVAL_CELLS // data.alt.size, LEAST_RIVALS, MOST_RIVALS))
    if len(visits) > most + 1:
        weights[1:] = systematic_counts(weights[1:], most) * weights[1:].sum() / most
    weights[0], members, agreement = max(weights[0], 1 / REPLICATES), [], 0.0
    for visit, weight in zip(visits, weights / weights.sum(), strict=True):
        if weight > 0:
            shared = best.shared_with(visit)
            match = match_clones(best.tumour, visit.tumour, shared)
            members.append(Member(visit.tumour, weight, match))
            agreement += weight * pair_agreement(best.tumour, visit.tumour, shared)
    members[0] = members[0]._replace(match=Match(*[np.arange(best.tumour.clones + 1)] * 2))
    return Rivals(tuple(members), float(agreement))


def systematic_counts(weights: Floats, draws: int) -> Ints:
    """How many of so many evenly spaced draws fall on each weight (Kitagawa 1996)."""
    ends = np.round(np.append(0, weights.cumsum()) / max(weights.sum(), 1e-300) * draws)
    return np.asarray(np.diff(ends), np.int64)
