"""What a clustering method is given, and what it provides."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ppmdp_ete._support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class SnvEstimates:
    """The SNVs to cluster. Matrices have a row for each SNV and a column for each sample.

    Attributes:
        names: SNV names. Of a large tumour they are a random sample.
        samples: Sample names.
        ref: Reference reads.
        alt: Variant reads.
        prevalence: The share of all cells that carry the SNV, estimated from its VAF and the called copy number.
        variance: The variance of that estimate; infinite where nothing is known.
        seed: The seed of the run, for a method that draws random numbers.
    """

    names: tuple[str, ...]
    samples: tuple[str, ...]
    ref: Ints
    alt: Ints
    prevalence: Floats
    variance: Floats
    seed: int


@dataclass(frozen=True)
class ClusteringMethod:
    """Groups SNVs into the clusters from which the search for clones starts. The search may split and merge them.

    Attributes:
        name: What follows `--clustering-method`.
        description: One line for `ppmdp plugins`.
        cluster: Takes the SNVs, and returns a label for each.

    Raises:
        ValueError: It lacks a name or a function.
    """

    name: str
    description: str
    cluster: Callable[[SnvEstimates], Sequence[int] | Ints]

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or not callable(self.cluster):
            raise ValueError("a clustering method needs a name and a function that labels SNVs")
