"""What a clustering method is given, and what it provides."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ppmdp_ete._support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class SnvEstimates:
    """The SNVs that a clustering method is given. Every array has the shape `(SNVs, samples)`.

    Attributes:
        names: The names of the SNVs. For a tumour with over 3,000, they are a random sample.
        samples: The names of the samples.
        ref: The numbers of reference reads.
        alt: The numbers of variant reads.
        prevalence: The cellular prevalence, which is the share of all cells that carry the SNV. It is estimated from
            the VAF and the called copy number.
        variance: The variance of that estimate. It is infinite where there are no reads.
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
    """A way to group SNVs into the clusters from which the search for clones starts.

    The search may split and merge these clusters. A plugin yields its methods from `ppmdp_clustering_methods`.

    Attributes:
        name: The name by which users choose it with `--clustering-method`.
        description: One line for the list that `ppmdp plugins` prints.
        cluster: A function that takes the `SnvEstimates` and returns an integer label for each SNV.

    Raises:
        ValueError: The name or the function is missing.

    Examples:
        >>> def by_presence(snvs):
        ...     return (snvs.alt > 2) @ [2**sample for sample in range(len(snvs.samples))]
        >>> method = ClusteringMethod("presence", "SNVs seen in the same samples", by_presence)
    """

    name: str
    description: str
    cluster: Callable[[SnvEstimates], Sequence[int] | Ints]

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or not callable(self.cluster):
            raise ValueError("a clustering method needs a name and a function that labels SNVs")
