"""The quick count of the trees on clones, against the full search."""

import numpy as np
import pytest

from instances import clone_problem
from ppmdp_ete import Options
from ppmdp_ete.model.space import support_matrix
from ppmdp_ete.search import Runtime, count_trees, search


@pytest.mark.parametrize("single_founder", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_a_small_space_is_counted_as_the_reference_engine_counts_it(seed, single_founder):
    problem, known = clone_problem(seed, clones=1 + seed % 5, samples=1 + seed % 3, width=0.15)
    space = count_trees(problem, known, Options(single_founder=single_founder), Runtime())
    full = search(problem, Options(single_founder=single_founder, engine="reference"), Runtime())
    assert (space.count, space.count_kind, set(space.edges)) == (full.count, "exact", set(full.edges))
    assert set(space.character_sets) == set(full.character_sets) and not len(space.trees)


@pytest.mark.parametrize("single_founder", [False, True])
def test_a_large_space_is_estimated_alike_on_any_number_of_threads(single_founder):
    problem, known = clone_problem(1, clones=10, samples=2, width=0.12)
    exact = count_trees(problem, known, Options(single_founder=single_founder, count="exact"), Runtime())
    space, again = (count_trees(problem, known, Options(single_founder=single_founder), Runtime(n)) for n in (1, 3))
    assert (exact.count_kind, space.count_kind) == ("exact", "estimate")
    assert (space.count, space.edges) == (again.count, again.edges)
    low, high = space.count_interval
    assert abs(space.count - exact.count) < high - low < exact.count / 2
    shares = [support_matrix(one.edges, one.count, 10) for one in (exact, space)]
    assert np.abs(shares[0] - shares[1]).max() < 0.1


def test_without_steps_or_time_the_count_is_a_lower_bound():
    problem, known = clone_problem(2, clones=40, samples=3, width=0.05)
    stopped = Runtime(time_limit=1e-9)
    for options, runtime in [(Options(max_steps=10), Runtime()), (Options(), stopped)]:
        space = count_trees(problem, known, options, runtime)
        assert space.count_kind == "lower bound" and "lower bound" in space.notes[0]
        assert sum(edge.count for edge in space.edges) == 40 * space.count > 0
    assert stopped.stopped == ("the time limit", "counting")
