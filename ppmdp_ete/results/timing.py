"""Whether a variant came before or after the gains at its locus, and the doubling of the genome.

Across edges the tree tells. On one edge the multiplicity does, as in Gerstung et al. (2020), The evolutionary history
of 2,658 cancers: a variant on several copies came first, and one on a single copy came later unless an allele is still
single.
"""

import numpy as np

from ppmdp_ete._support.arrays import Flags, Ints
from ppmdp_ete.model.copy_states import DOUBLING
from ppmdp_ete.results.solution import Solution


class Timing:
    """Clones go by their position in the tree."""

    def __init__(self, solution: Solution) -> None:
        position = {clone.id: number for number, clone in enumerate(solution.clones)}
        self._parents = np.array([position.get(clone.parent or "", 0) for clone in solution.clones])
        self._is_doubled: Flags = np.array([DOUBLING in clone.events for clone in solution.clones])
        self._is_above = np.zeros((len(position), len(position)), bool)
        for clone, parent in list(enumerate(self._parents.tolist()))[1:]:
            self._is_above[:, clone] = self._is_above[:, parent]
            self._is_above[parent, clone] = True

    def of(self, origin: int, copies: Ints, multiplicity: int) -> tuple[str, str]:
        """Against gains and against the doubling. `copies` go by clone and allele; `multiplicity` is at the origin."""
        is_gained = (copies > copies[self._parents] * (1 + self._is_doubled[:, None])).any(axis=1)
        single = "unknown" if (copies[origin] == 1).any() else "after"
        on_edge = "before" if multiplicity > 1 else single
        # Two copies on the edge of a doubling are explained by that alone.
        against_gain = "unknown" if self._is_doubled[origin] and multiplicity == 2 else on_edge
        return self._against(is_gained, origin, against_gain), self._against(self._is_doubled, origin, on_edge)

    def _against(self, has_event: Flags, origin: int, on_edge: str) -> str:
        found = {on_edge} if has_event[origin] else set()
        found |= {"before"} if has_event[self._is_above[origin]].any() else set()
        found |= {"after"} if has_event[self._is_above[:, origin]].any() else set()
        if {"before", "after"} <= found:
            return "between"
        return "unknown" if "unknown" in found else next(iter(found), "")
