import numpy as np
import pytest

from ppmdp_ete import Observations, Segment, solve
from ppmdp_ete.simulation import simulate_tumour


@pytest.fixture(scope="session")
def tumour():
    return simulate_tumour(clones=6, snvs=200, samples=6, segments=20, subclonal_copy_number=0.5, depth=150, seed=2)


@pytest.fixture(scope="session")
def solved(tumour):
    return solve(tumour.observations)


@pytest.fixture
def counted():
    """Observations whose reads give these VAFs, a row for each SNV, all in one segment."""

    def build(vafs, depth=200, mixture=None, **fields):
        vafs = np.array(vafs, float)
        mixture = mixture or {(1, 1): [1.0] * vafs.shape[1]}
        total = np.broadcast_to(depth, vafs.shape)
        alt = np.round(vafs * total).astype(int)
        return Observations(
            tuple(f"S{index}" for index in range(vafs.shape[1])),
            tuple(f"m{index}" for index in range(len(vafs))),
            total - alt,
            alt,
            (Segment("seg", tuple(mixture), np.array(list(mixture.values()), float)),),
            np.zeros(len(vafs), int),
            **fields,
        )

    return build
