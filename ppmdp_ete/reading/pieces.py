"""One chromosome, cut at the breakpoints of all samples."""

from collections.abc import Sequence

import numpy as np

from ppmdp_ete._support.arrays import Flags, Ints
from ppmdp_ete.reading.copy_numbers import Call
from ppmdp_ete.reading.mixture import Mixture
from ppmdp_ete.reading.segments import ALL_NORMAL, SKIPPED, SegmentBuilder

NO_CALL = -1


class Pieces:
    """The stretches in which no sample's call changes. Neighbours with equal calls and no character are one piece.

    Args:
        chromosome: Its `chromosome_key`.
        calls: Each sample's calls on it, in order.
        positions: Those of the variants on it.
        is_character: Which of the variants are characters.

    Attributes:
        lost: After `add_to`, the lengths of the altered pieces that were left out for want of a call.
    """

    def __init__(self, chromosome: str, calls: Sequence[Sequence[Call]], positions: Ints, is_character: Flags) -> None:
        self.lost: list[int] = []
        self._chromosome = chromosome
        edges = [edge for own in calls for call in own for edge in (call.start, call.end + 1)]
        breakpoints = np.unique([0, *edges, max([int(positions.max(initial=0)), *edges]) + 1])
        codes: dict[Mixture, int] = {}
        found = np.array([_codes_at(own, breakpoints[:-1], codes) for own in calls]).T
        holds = np.zeros(len(found), bool)
        holds[np.searchsorted(breakpoints, positions[is_character], "right") - 1] = True
        starts = np.flatnonzero(np.r_[True, holds[1:] | holds[:-1] | (found[1:] != found[:-1]).any(axis=1)])
        self._breakpoints = np.r_[breakpoints[starts], breakpoints[-1]]
        self._codes = found[starts]
        self._mixtures = [*codes, ALL_NORMAL]
        self._piece_of = np.searchsorted(self._breakpoints, positions, "right") - 1

    def add_to(self, builder: SegmentBuilder, error: float) -> Ints:
        """Make a segment of each piece that can be used, and give each variant's segment or `SKIPPED`."""
        segments = np.full(len(self._codes), SKIPPED)
        wanted = (self._codes != NO_CALL).any(axis=1)
        wanted[self._piece_of] = True
        breakpoints, codes = self._breakpoints.tolist(), self._codes.tolist()
        for piece in np.flatnonzero(wanted).tolist():
            first, last = breakpoints[piece], breakpoints[piece + 1] - 1
            region = self._chromosome, first, last
            mixtures = [self._mixtures[code] for code in codes[piece]]
            normal = builder.karyotype.normal_state(mixtures, region)
            if NO_CALL in codes[piece]:
                if "uncovered" not in builder.choices.include:
                    if any(mixture._differs_from(normal) for mixture in mixtures):
                        self.lost.append(last - first + 1)
                    continue
                builder.notes.assume("where a sample has no copy-number call, it is taken to have no changes")
            segments[piece] = builder.add("{}:{}-{}".format(*region), mixtures, normal, error, region)
        return segments[self._piece_of]


def _codes_at(calls: Sequence[Call], positions: Ints, codes: dict[Mixture, int]) -> Ints:
    """For each position the number of the mixture that is called there, or `NO_CALL`. New ones are added to `codes`."""
    before = np.searchsorted([call.start for call in calls], positions, "right") - 1
    ends = np.array([*(call.end for call in calls), -1])
    own = np.array([*(codes.setdefault(call.mixture, len(codes)) for call in calls), NO_CALL])
    return np.where(positions <= ends[before], own[before], NO_CALL)
