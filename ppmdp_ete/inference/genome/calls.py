"""Copy-number calls as noisy evidence, each compared with the clones in the way that its kind allows."""

from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.observations import CallKind, Segment

KINDS = get_args(CallKind)
MIXTURE, TWO_STATE, ROUNDED, MEAN = range(4)
# The columns of `Calls.traits`, and how the two alleles of a call are told apart.
KIND, ALLELES, POOLED = range(3)
SORTED, PHASED, SUMMED = range(3)
# A share below this is rounding in the file.
NEGLIGIBLE_SHARE = 0.005


class Calls(NamedTuple):
    """The calls of all segments. Shares are of tumour cells where the purity is known, and else of all cells.

    Attributes:
        first: By segment, its first row of `states` and `shares`, which is the normal state; then the number of rows.
        states: By row, the copies of each allele.
        shares: By row and sample.
        means: By segment, sample and allele, the mean copies.
        traits: By segment: the KIND of call, how ALLELES are told apart, and whether it is POOLED from many places.
        errors: By segment and sample, the standard deviation of a share.
        least_share: The smallest second state that the caller reports.
        is_relative: The shares are of tumour cells.
    """

    first: Ints
    states: Ints
    shares: Floats
    means: Floats
    traits: Ints
    errors: Floats
    least_share: float
    is_relative: bool


def calls_of(segments: Sequence[Segment], purity: Floats | None, chosen: Ints | None = None) -> Calls:
    """The calls of all segments or of the chosen ones. Their kind is told from all of them together."""
    first = np.cumsum([0, *(len(segment.copy_states) for segment in segments)])
    states = np.array([state for segment in segments for state in segment.copy_states], np.int64)
    shares = np.vstack([segment.proportions for segment in segments])
    scale = np.ones(shares.shape[1]) if purity is None else purity
    shares[first[:-1]] = np.maximum(shares[first[:-1]] - (1 - scale), 0)
    shares = _normalised(np.where(shares > NEGLIGIBLE_SHARE * scale, shares, 0), first)

    most_states = np.add.reduceat(shares > 0, first[:-1]).max(axis=1)
    told = (ROUNDED, ROUNDED, TWO_STATE, MIXTURE)[min(most_states.max(), 3)]
    traits = np.array([_traits(segment, told) for segment in segments], np.int64)
    means = np.add.reduceat(shares[:, :, None] * states[:, None], first[:-1])
    stated = np.array([segment.error for segment in segments])[:, None] / 2
    # A sample without tumour says nothing, which a wide error expresses.
    errors = np.maximum(np.maximum(stated, SETTINGS.call_error / 4) / np.maximum(scale, 1e-6), SETTINGS.call_error)
    least_share = float(shares[shares > 0].min(initial=0.5))
    calls = Calls(first, states, shares, means, traits, errors, least_share, purity is not None or told == ROUNDED)
    return calls if chosen is None else _taken(calls, chosen)


def _normalised(shares: Floats, first: Ints) -> Floats:
    shares[first[:-1]] += np.add.reduceat(shares, first[:-1]) == 0
    return np.asarray(shares / np.repeat(np.add.reduceat(shares, first[:-1]), np.diff(first), axis=0))


def _traits(segment: Segment, told: int) -> tuple[int, int, bool]:
    # Unphased callers put the major allele first, so a state the other way round shows that alleles have identities.
    alleles = SUMMED if segment.totals_only else PHASED if any(x < y for x, y in segment.copy_states) else SORTED
    kind = told if segment.call_kind is None else KINDS.index(segment.call_kind)
    return kind, alleles, segment.region is None and len(segment.copy_states) == 1


def _taken(calls: Calls, chosen: Ints) -> Calls:
    rows = np.concatenate([np.arange(calls.first[segment], calls.first[segment + 1]) for segment in chosen])
    return calls._replace(
        first=np.append(0, np.diff(calls.first)[chosen].cumsum()),
        states=calls.states[rows],
        shares=calls.shares[rows],
        means=calls.means[chosen],
        traits=calls.traits[chosen],
        errors=calls.errors[chosen],
    )
