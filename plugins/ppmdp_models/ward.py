"""First clusters by Ward's (1963) method, cut where the integrated completed likelihood is highest."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ppmdp_ete import ClusteringMethod, hookimpl

if TYPE_CHECKING:
    from ppmdp_ete import SnvEstimates


def cluster(snvs: SnvEstimates) -> list[int]:
    import numpy as np
    from scipy.cluster.hierarchy import ward

    count = len(snvs.names)
    if count == 1:
        return [0]
    points = _standardised(snvs)
    merges, sums = ward(points), list(points - points.min(axis=0))
    sizes, gains = np.append(np.ones(count), merges[:, 3]), np.zeros(2 * count - 1)
    for node, (left, right, height, size) in enumerate(merges, count):
        parts = [int(left), int(right)]
        sums.append(sums[parts[0]] + sums[parts[1]])
        # A new cluster costs a parameter in each sample where these SNVs rise above the noise.
        samples = (sums[node] > 2 * size).sum()
        labelling = sizes[parts] @ np.log(sizes[parts] / size)
        gains[node] = max(height**2 / 4 + labelling - samples - np.log(count) + gains[parts].sum(), 0)
    labels = np.arange(2 * count - 1)
    for node in range(2 * count - 2, count - 1, -1):
        if not gains[node] or labels[node] != node:
            labels[merges[node - count, :2].astype(int)] = labels[node]
    return list(labels[:count].tolist())


def _standardised(snvs: SnvEstimates) -> Any:
    """Prevalences on the arcsine scale, where their noise is about 1 at any size."""
    import numpy as np

    is_known = np.isfinite(snvs.variance)
    typical = (snvs.prevalence * is_known).sum(axis=1, keepdims=True) / np.maximum(
        is_known.sum(axis=1, keepdims=True), 1
    )
    half = np.where(is_known, snvs.prevalence, typical) / 2
    one_read = 1 / (snvs.ref + snvs.alt + 2)
    smoothed = half + one_read
    noise = np.sqrt(snvs.variance / (16 * smoothed * np.maximum(1 - smoothed, 0.5)))
    scales = [
        np.median(column[known]) if known.any() else np.inf for column, known in zip(noise.T, is_known.T, strict=True)
    ]
    return np.arcsin(np.sqrt(half + np.median(one_read, axis=0) * 3 / 8)) / scales


@hookimpl
def ppmdp_clustering_methods() -> Iterator[ClusteringMethod]:
    yield ClusteringMethod("ward", "Ward's hierarchical clustering of prevalences", cluster)
