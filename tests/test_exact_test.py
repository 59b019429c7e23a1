"""The exact test for independent intervals, on state trees that branch."""

from itertools import islice

import numpy as np
import pytest

import oracle
from instances import mixed_tensor, random_tree, widened
from ppmdp_ete.paper import solve_tensor
from ppmdp_ete.search import exact_test
from ppmdp_ete.search.reference import reference_trees


def noisy_trees(seed):
    """Some trees that meet the cumulative bounds of a problem with wide intervals."""
    rng = np.random.default_rng(seed)
    tensor, state_trees = mixed_tensor(rng, random_tree(rng, 2, 5), samples=2, grid=1000)
    low, high = (tensor - rng.random(tensor.shape) / 8).clip(0, 1), (tensor + rng.random(tensor.shape) / 8).clip(0, 1)
    problem = solve_tensor(low, high=high, state_trees=state_trees, keep=1, max_steps=1)._record.problem
    trees = list(islice(reference_trees(problem, [0, 1], lambda: None), 3000))
    return [(problem, trees[index]) for index in rng.permutation(len(trees))[:50]]


def test_the_compiled_simplex_never_differs_from_scipy():
    cases = [case for seed in range(6) for case in noisy_trees(seed)]
    verdicts = [exact_test.is_feasible(*case) for case in cases]
    assert verdicts == [exact_test.exact_frequencies(*case) is not None for case in cases]
    assert min(verdicts.count(True), verdicts.count(False)) > 30


@pytest.mark.parametrize("seed", range(12))
def test_a_branching_state_tree_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    state_trees = [[[-1, 0, 1, 1], [-1, 0, 0, 0], [-1, 0, 0, 1]][seed % 3], [-1, 0], [-1, 0]]
    parts = [rng.multinomial(10, np.ones(len(parents)) / len(parents), 2).T / 10 for parents in state_trees]
    bounds = [widened(rng, part) for part in parts]
    readings = [oracle.tensor_readings(f"c{c}", *bounds[c], state_trees[c]) for c in range(3)]
    low, high = np.stack([np.pad(pair, [(0, 0), (0, 4 - len(pair[0])), (0, 0)]) for pair in bounds], axis=-1)
    result = solve_tensor(low, high=high, state_trees=state_trees)
    assert set(map(oracle.found_from, result)) == oracle.reported(oracle.all_solutions(readings, np.ones(2)))
