"""The exact test for independent intervals, on state trees that branch."""

import numpy as np
import pytest

import oracle
from instances import mixed_tensor, random_tree, widened
from ppmdp_ete.paper import solve_tensor
from ppmdp_ete.search import exact_test
from ppmdp_ete.search.reference import reference_trees


@pytest.mark.parametrize("seed", range(6))
def test_tightening_the_bounds_never_differs_from_the_linear_programme(seed):
    rng = np.random.default_rng(seed)
    tensor, state_trees = mixed_tensor(rng, random_tree(rng, 2, 5), samples=2, grid=1000)
    low, high = (tensor - rng.random(tensor.shape) / 8).clip(0, 1), (tensor + rng.random(tensor.shape) / 8).clip(0, 1)
    problem = solve_tensor(low, high=high, state_trees=state_trees, keep=1)._record.problem
    trees = list(reference_trees(problem, [0, 1], lambda: None))
    trees = [trees[index] for index in rng.permutation(len(trees))[:100]]
    verdicts = [exact_test.is_feasible(problem, tree) for tree in trees]
    assert verdicts == [exact_test.exact_frequencies(problem, tree) is not None for tree in trees]
    assert set(verdicts) == {True, False}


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
