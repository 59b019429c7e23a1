"""Where the segments lie in the genome."""

from collections import defaultdict
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from ppmdp_ete.model.observations import Observations
from ppmdp_ete.reading.genome import Region, position_of, region_of


class Stretch(NamedTuple):
    """A segment, by its index in `Observations.all_segments`, or one piece of it."""

    segment: int
    region: Region | None


@lru_cache(maxsize=1)
def stretches_of(observations: Observations) -> tuple[Stretch, ...]:
    """In the order of the genome, and last those without a place.

    Tables that state copy numbers by SNV have no breakpoints. There a stretch spans a run of a segment's SNVs.
    """
    segments = observations.all_segments
    placed = [(index, segment.region) for index, segment in enumerate(segments) if segment.region]
    sites = defaultdict(list)
    for index, (chromosome, start, _) in placed:
        sites[chromosome].append((start, index))
    for name, index in zip(observations.characters, observations.segment_of.tolist(), strict=True):
        if not segments[index].region and (position := position_of(name)):
            sites[position[0]].append((position[1], index))
    for chromosome, found in sites.items():
        for index, run in groupby(sorted(found), key=lambda site: site[1]):
            if not segments[index].region:
                positions = [position for position, _ in run]
                placed.append((index, (chromosome, positions[0], positions[-1])))
    seen = {index for index, _ in placed}
    placed += [(at, region) for at, one in enumerate(segments) if at not in seen and (region := region_of(one.name))]
    placed.sort(key=lambda one: (not one[1][0].isdecimal(), one[1][0].zfill(4), one[1][1:]))
    rest = sorted(set(range(len(segments))) - {segment for segment, _ in placed})
    return (*(Stretch(*one) for one in placed), *(Stretch(segment, None) for segment in rest))
