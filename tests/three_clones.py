"""A founder and its two children in three samples, on any copy-number profiles."""

import numpy as np

from ppmdp_ete import Observations, Segment

PURITY = np.array([0.8, 0.6, 0.7])
# The shares of tumour cells in a founder and its two children.
SHARES = np.array([[0.3, 0.2, 0.1], [0.7, 0, 0.3], [0, 0.8, 0.6]])
BELOW = np.array([[1, 1, 1], [0, 1, 0], [0, 0, 1]])


def called(name, states, kind):
    """A segment as a caller of this kind reports it, from its state in each clone."""
    columns = [{} for _ in PURITY]
    for shares, column in zip(SHARES.T, columns, strict=True):
        parts = [(tuple(np.round(shares @ states).astype(int).tolist()), 1.0)]
        for state, share in parts if kind == "rounded" else zip(map(tuple, states.tolist()), shares, strict=True):
            column[state] = column.get(state, 0) + share
    listed = ((1, 1), *sorted({state for column in columns for state in column if column[state]} - {(1, 1)}))
    proportions = np.array([[column.get(state, 0) for column in columns] for state in listed]) * PURITY
    proportions[0] += 1 - PURITY
    return Segment(name, listed, proportions, 0.03, (name, 1, 1000), kind)


def genome(profiles, kind="mixture", depth=300, seed=0):
    """Two SNVs of each clone in a segment. The founder's first precedes all changes, and a child's its doubling."""
    rng, usage, rows = np.random.default_rng(seed), SHARES * PURITY, []
    for states in map(np.array, profiles):
        copies = states.sum(axis=1) @ usage + 2 * (1 - PURITY)
        doubled = BELOW * np.where((states == 2 * states[0]).all(axis=1), 2, 1)
        if states[0, 1]:
            doubled[0] = np.ceil(states[:, 1] / states[0, 1])
        rows += [genotype @ usage / copies for genotype in (states[:, 0], *doubled, *BELOW[1:])]
    alt = rng.binomial(depth, np.array(rows))
    segments = tuple(called(f"chr{number}", np.array(states), kind) for number, states in enumerate(profiles))
    names = tuple(f"m{snv}" for snv in range(len(alt)))
    return Observations(("A", "B", "C"), names, depth - alt, alt, segments, np.arange(len(alt)) // 6, purity=PURITY)
