"""Joins segments into loci, each of which has one copy-number history, and weighs the calls on them.

The segments are the union of all samples' breakpoints, so one call is cut many times and one breakpoint is found in
many places. Neither may count more than once.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.model.observations import Observations, variant_names, variant_segments


class Loci(NamedTuple):
    """The loci in the order of the genome, and last those without a place.

    Attributes:
        of_segment: By segment, its locus.
        source: By locus, the segment whose calls it has.
        chromosome: By locus. Each one without a place has a number of its own.
        persistence: By locus, the prior chance that an edge does to it what it did to the locus before.
        shares: By locus and sample, its share of the length of the call that covers it.
        call_lengths: By locus and sample, the bases of that call; infinite if they are unknown.
    """

    of_segment: Ints
    source: Ints
    chromosome: Ints
    persistence: Floats
    shares: Floats
    call_lengths: Floats


def find_loci(observations: Observations, copies: Floats) -> Loci:
    """`copies` are the called means, by segment, sample and allele."""
    segments, order = observations.all_segments, _canonical_order(observations)
    regions = [segments[index].region for index in order]
    starts, ends = (np.array([region[side] if region else 0 for region in regions], float) for side in (1, 2))
    keys = [
        region and (region[0], segments[index].copy_states[0]) for index, region in zip(order, regions, strict=True)
    ]
    follows = np.array([False, *(key is not None and key == last for last, key in pairwise(keys))])
    gaps = np.maximum(starts - np.roll(ends, 1) - 1, 0)
    follows &= gaps < SETTINGS.event_length
    # Where regions span only their SNVs, the bases between two are shared out.
    starts, ends = starts - follows * gaps / 2, ends + np.roll(follows * gaps / 2, -1) + 1
    breaks = (np.abs(copies[order] - np.roll(copies[order], 1, axis=0)) > 1e-4).any(axis=2) | ~follows[:, None]
    firsts, sources = _join_pieces(starts, breaks, follows)

    lengths = np.maximum(np.add.reduceat(ends - starts, firsts), 1)
    kept, follows = copies[order[sources]], follows[firsts]
    is_new = (np.abs(kept - np.roll(kept, 1, axis=0)) > 1e-4).any(axis=2) | ~follows[:, None]
    calls = is_new.T.cumsum().reshape(is_new.T.shape).T
    call_lengths = np.bincount(calls.ravel(), np.repeat(lengths, calls.shape[1]))[calls]
    of_segment = np.empty(len(order), np.int64)
    of_segment[order] = np.searchsorted(firsts, np.arange(len(order)), "right") - 1
    # A region without neighbours may span only its SNVs, so its length is unknown.
    is_placed = follows | np.roll(follows, -1)
    return Loci(
        of_segment,
        order[sources],
        np.cumsum(~follows) - 1,
        follows * np.exp(-(lengths + np.roll(lengths, 1)) / 2 / SETTINGS.event_length),
        lengths[:, None] / call_lengths,
        np.where(is_placed[:, None], call_lengths, np.inf),
    )


def _canonical_order(observations: Observations) -> Ints:
    """A segment without a place goes by its first variant, since its own name may come from the order of rows."""
    first: dict[int, str] = {}
    for name, segment in sorted(zip(variant_names(observations), variant_segments(observations), strict=True)):
        first.setdefault(segment, name)
    keys = [
        (0, *segment.region) if segment.region else (1, first.get(index, segment.name), 0, 0)
        for index, segment in enumerate(observations.all_segments)
    ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))


def _join_pieces(starts: Floats, breaks: Flags, follows: Flags) -> tuple[Ints, Ints]:
    """The first piece of each locus, and the one whose calls it has.

    `breaks` says by piece and sample whether a call starts there. Near breakpoints of different samples are one, so the
    pieces between them join the piece after, whose calls have all changed.
    """
    firsts: list[int] = []
    sources: list[int] = []
    broken = breaks[0]
    for piece in np.flatnonzero(breaks.any(axis=1)).tolist():
        is_near = follows[piece] and starts[piece] - starts[firsts[-1]] < SETTINGS.breakpoint_precision
        if is_near and not (broken & breaks[piece]).any():
            sources[-1], broken = piece, broken | breaks[piece]
        else:
            firsts.append(piece)
            sources.append(piece)
            broken = breaks[piece]
    return np.array(firsts), np.array(sources)
