"""Every genotype open to the SNVs of every locus, in one table.

A locus has one profile, which its SNVs share. A pool has those of its hidden changes too.
"""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete._support.jit import allocation_free
from ppmdp_ete.inference.genome.genotypes import Genotypes
from ppmdp_ete.inference.genome.hidden import Hidden
from ppmdp_ete.inference.genome.models import Models
from ppmdp_ete.inference.genome.profiles import MAX_ZONES, Lineage, Zones, find_zones, new_zones


class Table(NamedTuple):
    """Loci have profiles, and profiles have rows of genotypes.

    Attributes:
        first_profile: By locus, its own profile, which the hidden ones follow; then the number of profiles.
        first_row: By profile; then the number of rows.
        zones: By profile, the `table` of its `Zones`.
        zone_counts: By profile.
        rows: The genotypes.
    """

    first_profile: Ints
    first_row: Ints
    zones: Ints
    zone_counts: Ints
    rows: Genotypes


class Profiles(NamedTuple):
    """The table, and by profile: its changes, its locus, and its prior weight among the hidden ones, or 0."""

    table: Table
    changes: Ints
    locus: Ints
    hidden: Floats


def list_profiles(changes: Ints, lineage: Lineage, hidden: dict[int, Hidden], models: Models) -> Profiles:
    """`hidden` goes by pool, in their order."""
    counts, locus, weights = np.ones(len(changes), np.int64), np.arange(len(changes)), np.zeros(len(changes))
    if hidden:
        (more, priors), pools = zip(*hidden.values(), strict=True), np.array(list(hidden))
        counts[pools] += list(map(len, more))
        places = np.repeat(pools + 1, list(map(len, more)))
        changes = np.insert(changes, places, np.concatenate(more), axis=0)
        locus, weights = np.repeat(locus, counts), np.insert(weights, places, np.concatenate(priors))
    zones, zone_counts = np.zeros((len(changes), MAX_ZONES, 4), np.int64), np.zeros(len(changes), np.int64)
    _find_all_zones(changes, lineage, new_zones(changes.shape[1]).of_node, zones, zone_counts)
    rows, first_row = models.genotypes(changes, lineage)
    return Profiles(Table(np.append(0, counts.cumsum()), first_row, zones, zone_counts, rows), changes, locus, weights)


@allocation_free
def _find_all_zones(changes: Ints, lineage: Lineage, of_node: Ints, zones: Ints, counts: Ints) -> None:
    for profile in range(len(changes)):
        counts[profile] = find_zones(changes[profile], lineage, Zones(zones[profile], of_node))
