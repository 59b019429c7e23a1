"""The weighted reconstructions of a result, of which any question can be asked."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.reconstruction import Draws
from ppmdp_ete.reading.drivers_file import named_variants
from ppmdp_ete.results.schema import Record
from ppmdp_ete.results.solution import Solution


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """One whole answer that the data allow: clones, tree, doublings and purities. `Result.reconstructions` lists them.

    Its clones are its own, and go by number. Clone 0 is the normal cells.

    Attributes:
        weight: Its share of the support.
        parents: For each clone the number of its parent, and -1 for the normal cells.
        doubled: The clones on whose edges the genome doubles.
        purity: For each sample, the share of its cells that are tumour.
    """

    weight: float
    parents: tuple[int, ...]
    doubled: tuple[int, ...]
    purity: tuple[float, ...]
    _find: Callable[[str], Iterable[int]] = field(repr=False, kw_only=True)

    def clones_of(self, name: str) -> tuple[int, ...]:
        """Find the clones in which a variant, or any variant of a gene, arises.

        Args:
            name: A gene, or the name of a variant.

        Returns:
            Their numbers. There are none if this reconstruction puts it in no clone.

        Raises:
            InputError: The input has no gene or variant of that name.
        """
        return tuple(sorted(set(self._find(name)) - {0}))

    def ancestors(self, clone: int) -> tuple[int, ...]:
        """List the tumour clones above a clone.

        Args:
            clone: Its number.

        Returns:
            Their numbers, from its parent up to the founding clone.
        """
        found = []
        while (clone := self.parents[clone]) > 0:
            found.append(clone)
        return tuple(found)

    def is_before(self, first: str, second: str) -> bool:
        """Say whether one gene or variant was mutated before another, in the same lineage.

        Args:
            first: A gene, or the name of a variant.
            second: Another.

        Returns:
            Whether each clone of `second` has an ancestor with `first`. It is False if the two are in one clone, where
            their order is unknown, and if either is in none.
        """
        earlier, later = set(self.clones_of(first)), self.clones_of(second)
        return bool(later) and all(earlier.intersection(self.ancestors(clone)) for clone in later)

    def is_truncal(self, name: str) -> bool:
        """Say whether a gene or variant was mutated in the clone from which all others descend.

        Args:
            name: A gene, or the name of a variant.

        Returns:
            Whether there is one founding clone, and it has the mutation.
        """
        return self.parents.count(0) == 1 and self.parents.index(0) in self.clones_of(name)


def reconstructions_of(record: Record, kept: Sequence[Solution]) -> list[Reconstruction]:
    reads = record.reads
    if reads is None or not kept or reads.ranking.support_kind == "withheld" or (reads.clustering and not reads.draws):
        raise InputError(
            "this result has no weighted reconstructions",
            remedy="They need read counts, and a run of release 1.2.0 or later whose support is not withheld",
        )
    rows: defaultdict[str, list[int]] = defaultdict(list)
    for row, variant in enumerate(named_variants(record.observations)):
        for name in {variant.name, variant.gene} - {""}:
            rows[name].append(row)

    def rows_of(name: str) -> list[int]:
        if name not in rows:
            raise InputError(f"the input has no gene or variant named {name!r}")
        return rows[name]

    return list(_drawn(reads.draws, rows_of) if reads.draws else _listed(list(kept), rows_of))


def _drawn(draws: Draws, rows_of: Callable[[str], list[int]]) -> Iterator[Reconstruction]:
    def find(draw: int, name: str) -> list[int]:
        return list(draws.node_of[rows_of(name), draw].tolist())

    for draw, parents in enumerate(draws.parents):
        yield Reconstruction(
            draws.weight / len(draws.parents),
            (-1, *parents[parents >= 0].tolist()),
            tuple(np.flatnonzero(draws.doubled[draw]).tolist()),
            tuple(draws.purity[draw].tolist()),
            _find=partial(find, draw),
        )


def _listed(trees: list[Solution], rows_of: Callable[[str], list[int]]) -> Iterator[Reconstruction]:
    """Where every SNV is a vertex, a reconstruction is a kept tree."""

    def find(tree: Solution, name: str) -> list[int]:
        return [int(clone.id[1:]) for clone in tree.find(name)] if rows_of(name) else []

    scores = np.array([tree.log_likelihood for tree in trees])
    weights = np.exp(scores - scores.max())
    for tree, weight in zip(trees, (weights / weights.sum()).tolist(), strict=True):
        parents = (-1, *(int((clone.parent or "")[1:]) for clone in tree.clones[1:]))
        yield Reconstruction(
            weight, parents, (), tuple((1 - tree.usage_matrix[:, 0]).tolist()), _find=partial(find, tree)
        )
