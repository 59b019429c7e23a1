"""Copy-number calls as arrays. Whatever a caller reports, its evidence is the mean copies of each allele."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete.inference.genome.loci import Loci, find_loci
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.observations import Observations, Segment

SORTED, PHASED, SUMMED = range(3)
"""How the two alleles of a call are told apart."""
# A share below this is rounding in the file.
NEGLIGIBLE_SHARE = 0.005
# Any caller gives a whole number for a mean that is this near to one.
LEAST_SNAP = 0.02
MOST_REPEAT_ERROR = 0.15


class Calls(NamedTuple):
    """The calls on the loci. Copies are those of tumour cells if `is_relative`, and else of all cells.

    Attributes:
        copies: By locus, sample and allele, the called mean.
        normal: By locus and allele, the copies in normal cells.
        weights: By locus and sample, its share of one call; 0 where there is none.
        shortness: By locus and sample, from 0 for a long call to 1 for the shortest.
        errors: By locus and sample, what a stated error or a repeated estimate adds to the caller's logistic scale.
        snap: By locus, the distance within which the caller reports a mean as a whole number.
        alleles: By locus: SORTED, PHASED or SUMMED.
        is_pooled: By locus, whether it is a pool of SNVs from anywhere, which share no history.
        persistence: As in `Loci`.
        is_relative: Whether normal cells are left out of the means.
    """

    copies: Floats
    normal: Ints
    weights: Floats
    shortness: Floats
    errors: Floats
    snap: Floats
    alleles: Ints
    is_pooled: Flags
    persistence: Floats
    is_relative: bool

    def take(self, loci: Ints, samples: Ints) -> "Calls":
        """These loci, which are whole chromosomes, in these samples."""
        by_sample = (self.copies, self.weights, self.shortness, self.errors)
        copies, *matrices = (np.ascontiguousarray(field[loci][:, samples]) for field in by_sample)
        by_locus = (field[loci] for field in (self.snap, self.alleles, self.is_pooled, self.persistence))
        return Calls._make([copies, self.normal[loci], *matrices, *by_locus, self.is_relative])


def read_calls(observations: Observations) -> tuple[Loci, Calls]:
    """A tumour that has nothing but pools has no calls at all."""
    segments, purity = observations.all_segments, observations.purity
    scale = np.ones(len(observations.samples)) if purity is None else purity
    copies, most_states = _mean_copies(segments, scale)
    loci = find_loci(observations, copies)
    chosen, copies = [segments[index] for index in loci.source], copies[loci.source]
    told = "rounded" if most_states < 2 else "two-state" if most_states == 2 else "mixture"
    snaps = {"rounded": 0.5, "two-state": _two_state_snap(copies)}
    is_pooled = np.array([segment.region is None and len(segment.copy_states) == 1 for segment in chosen])
    is_called = np.array([name not in observations.uncalled_samples for name in observations.samples]) & (scale > 0)
    stated = np.array([segment.error for segment in chosen])[:, None]
    return loci, Calls(
        copies,
        np.array([segment.copy_states[0] for segment in chosen], np.int64),
        loci.shares * is_called * (not is_pooled.all()),
        np.exp(-loci.call_lengths / SETTINGS.breakpoint_precision),
        stated / 8 / np.maximum(scale, SETTINGS.call_error) + _repeat_errors(copies)[:, None],
        np.array([snaps.get(segment.call_kind or told, LEAST_SNAP) for segment in chosen]),
        np.array([_alleles(segment) for segment in chosen], np.int64),
        is_pooled,
        loci.persistence,
        purity is not None or told == "rounded",
    )


def _mean_copies(segments: Sequence[Segment], purity: Floats) -> tuple[Floats, int]:
    """By segment, sample and allele; and the most states that any one call has."""
    first = np.cumsum([0, *(len(segment.copy_states) for segment in segments)])[:-1]
    states = np.array([state for segment in segments for state in segment.copy_states], np.int64)
    shares = np.vstack([segment.proportions for segment in segments])
    shares[first] = np.maximum(shares[first] - (1 - purity), 0)
    shares = np.where(shares > NEGLIGIBLE_SHARE * purity, shares, 0)
    shares[first] += np.add.reduceat(shares, first) == 0
    means = np.add.reduceat(shares[:, :, None] * states[:, None], first) / np.add.reduceat(shares, first)[..., None]
    return means.round(6), int(np.add.reduceat(shares > 0, first).max())


def _repeat_errors(copies: Floats) -> Floats:
    """By locus. Loci with the very same fractional calls repeat one estimate, so together they have the error of one.

    Callers that cluster segments, such as HATCHet, give these. Whole copies still count at each locus, hence the cap.
    """
    _, pattern, counts = np.unique(copies.reshape(len(copies), -1), axis=0, return_inverse=True, return_counts=True)
    is_fractional = (copies != copies.round()).any(axis=(1, 2))
    return np.asarray(
        np.minimum(SETTINGS.call_error / 2 * (np.sqrt(counts) - 1), MOST_REPEAT_ERROR)[pattern.ravel()] * is_fractional
    )


def _two_state_snap(copies: Floats) -> float:
    """Such a caller leaves out a rare second state, so hardly any mean is near a whole number without being one."""
    distances = np.abs(copies - copies.round())
    if not len(fractional := distances[distances > 0]):
        return LEAST_SNAP
    # The least of a few overstates it.
    return max(float(np.quantile(fractional, 0.02)) * len(fractional) / (len(fractional) + 10), LEAST_SNAP)


def _alleles(segment: Segment) -> int:
    # Unphased callers put the major allele first, so a state the other way round shows that alleles have identities.
    return SUMMED if segment.totals_only else PHASED if any(x < y for x, y in segment.copy_states) else SORTED
