"""The paper's objects: matrices, conditions and ancestry graphs."""

import numpy as np
import pytest

import oracle
from instances import mixed_tensor, random_tree
from ppmdp_ete import InputError
from ppmdp_ete.paper import (
    ancestry_condition,
    ancestry_graph,
    binary_matrix,
    cumulative_frequencies,
    state_matrix,
    sum_condition,
    usage_matrix,
)

# root -> (0,1) -> (1,1) -> (0,2), and (1,2) below the root, used in the proportions 0.1, 0.2, 0.15, 0.3 and 0.25.
TREE = {(0, 1): None, (1, 1): (0, 1), (0, 2): (1, 1), (1, 2): None}
TENSOR = np.array([[[0.35, 0.3]], [[0.35, 0.45]], [[0.3, 0.25]]])
STATE_TREES = [[-1, 0, 1], [-1, 0, 0]]


def test_the_objects_of_a_worked_example():
    assert state_matrix(TREE).tolist() == [[0, 0], [1, 0], [2, 1], [1, 1], [0, 2]]
    assert binary_matrix(TREE)[2].tolist() == [0, 0, 0, 1, 1, 0]
    np.testing.assert_allclose(cumulative_frequencies(TENSOR, TREE), [[1, 0.65, 0.3, 0.45, 0.25]])
    np.testing.assert_allclose(usage_matrix(TENSOR, TREE), [[0.1, 0.2, 0.3, 0.15, 0.25]])
    assert sum_condition(TENSOR, TREE)
    assert not sum_condition(TENSOR, TREE | {(1, 1): None})


def test_the_ancestry_condition():
    assert ancestry_condition(TENSOR, (0, {1, 2}), (1, {1}))
    assert not ancestry_condition(TENSOR, (0, {1}), (1, {1}))
    assert ancestry_condition(TENSOR, (0, {1, 2}), (0, {2}))
    assert not ancestry_condition(TENSOR, (0, {1}), (0, {2}))


@pytest.mark.parametrize("seed", range(20))
def test_lemma_1_gives_the_only_solution_of_f_equals_ub_for_any_tree(seed):
    rng = np.random.default_rng(seed)
    tensor, _ = mixed_tensor(rng, random_tree(rng, 3, 4), samples=3)
    tree = random_tree(rng, 3, 4)
    binary = binary_matrix(tree)
    assert np.linalg.matrix_rank(binary) == len(binary) == 10
    np.testing.assert_allclose(usage_matrix(tensor, tree) @ binary, np.hstack(tensor), atol=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_the_sum_condition_and_both_graphs_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    tensor, state_trees = mixed_tensor(rng, random_tree(rng, 2, 3), samples=2)
    vertices = [None, (0, 1), (0, 2), (1, 1), (1, 2)]
    names = {pair: oracle.NORMAL if pair is None else (f"c{pair[0]}", str(pair[1])) for pair in vertices}
    general, cladistic = (
        {found.edges for found in oracle.reported(oracle.tensor_solutions(tensor, tensor, given))}
        for given in (None, state_trees)
    )
    for parents in oracle.parent_vectors(4):
        tree = {vertices[child]: vertices[parents[child]] for child in range(1, 5)}
        edges = frozenset((names[parent], names[child]) for child, parent in tree.items())
        assert sum_condition(tensor, tree) == (edges in general)
        for solutions, given in ((general, None), (cladistic, state_trees)):
            if edges in solutions:
                assert ancestry_graph(tensor, state_trees=given).to_dot(tree=tree).count("penwidth") == len(tree)


def test_the_cladistic_graph_is_simple_and_follows_the_state_trees():
    graph = ancestry_graph(TENSOR, state_trees=STATE_TREES)
    assert len(graph.edges) == 8
    assert {(edge.parent, edge.child) for edge in graph.edges} == {
        *[(None, (0, 1)), (None, (1, 1)), (None, (1, 2)), ((0, 1), (0, 2))],
        *[((0, 1), (1, 1)), ((0, 1), (1, 2)), ((0, 2), (1, 2)), ((1, 1), (0, 2))],
    }


def test_the_general_graph_has_an_edge_for_each_valid_pair_of_descendant_sets():
    graph = ancestry_graph(TENSOR)
    parallel = [edge for edge in graph.edges if (edge.parent, edge.child) == ((1, 1), (0, 1))]
    assert {(edge.parent_set, edge.child_set) for edge in parallel} == {
        (frozenset(above), frozenset(below)) for above, below in [({1}, {1}), ({1, 2}, {1}), ({1, 2}, {1, 2})]
    }
    for edge in graph.edges:
        ancestor = (edge.child[0] if edge.parent is None else edge.parent[0], edge.parent_set)
        assert ancestry_condition(TENSOR, ancestor, (edge.child[0], edge.child_set))


def test_dot_keeps_names_as_text():
    pydot = pytest.importorskip("pydot")
    graph = ancestry_graph(TENSOR)
    (parsed,) = pydot.graph_from_dot_data(graph.to_dot(tree=TREE, characters=['a"]; x -> y; //', "b\\"]))
    assert len(parsed.get_edges()) == len(graph.edges)
    assert sum(edge.get("color") == "red" for edge in parsed.get_edges()) == len(TREE)


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        (TREE | {(0, 1): (0, 2)}, "does not descend"),
        (TREE | {(0, 1): (0, 0)}, "does not descend"),
        (TREE | {(0, 0): None}, "Write None"),
        (TREE | {(2, 1): None}, "the tensor lacks"),
        ({(0, 1): None}, "not its state 2"),
    ],
)
def test_what_is_no_tree_of_the_tensor_is_refused(tree, message):
    with pytest.raises(InputError, match=message):
        usage_matrix(TENSOR, tree)


def test_a_graph_past_the_limit_is_refused():
    with pytest.raises(InputError, match="limit"):
        ancestry_graph(np.full((40, 1, 1), 1 / 40))
