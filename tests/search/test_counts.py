"""Counts that are known from elsewhere: a separate implementation, and formulas."""

from math import factorial
from pathlib import Path

import numpy as np
import pytest

from instances import changed, plain, tumour
from ppmdp_ete import InputError, read, solve
from ppmdp_ete.simulation import simulate_paper

NAMES = sorted(path.stem for path in (Path(__file__).parent.parent / "cases").glob("*_n*.tsv"))


@pytest.mark.parametrize("name", [name for name in NAMES if not name.startswith("wide")])
def test_simulated_cases(name, case, known):
    observations = case(name)
    result = solve(observations)
    size, count = known[name]
    assert (len(result[0].characters), result.tree_count) == (size, count)
    assert (result.count_kind, result.largest_proven) == ("exact", True)
    assert sum(edge.count for edge in result.edge_support() if edge.parent is None) >= count
    for solution in result[:: len(result) // 5 + 1]:
        assert solution.usage_matrix.sum(axis=1) == pytest.approx(1, abs=1e-4)
        for character, vaf in solution.fitted_vafs().items():
            row = observations.characters.index(character)
            assert (observations.vaf_low[row] - 1e-4 <= vaf).all() and (vaf <= observations.vaf_high[row] + 1e-4).all()


@pytest.mark.parametrize("characters", range(1, 8))
def test_with_no_constraint_the_count_is_cayleys(characters):
    result = solve(tumour(plain(*[[(0, 0.5)]] * characters)))
    assert result.tree_count == (characters + 1) ** (characters - 1)
    # Each vertex of a random labelled tree on n + 1 vertices is joined to a given other in 2 of n + 1 trees.
    assert {edge.count * (characters + 1) for edge in result.edge_support() if edge.parent is None} == {
        2 * result.tree_count
    }


def test_clonal_snvs_come_in_every_order():
    assert solve(tumour(plain(*[[0.5]] * 7))).tree_count == factorial(7)


def test_a_vertex_with_more_ways_than_one_window():
    # The last SNV is in no cell of the first samples, and may adopt any subset of eleven that must stay apart.
    private = [[0.04 * (sample == own) for sample in range(11)] for own in range(11)]
    result = solve(tumour(plain(*private, [(0, 0.5)] * 11)))
    assert result.tree_count == 2**11 + 11 == len(list(result.all_solutions()))
    assert sum(edge.count for edge in result.edge_support()) == 12 * result.tree_count


def test_128_samples_and_256_vertices():
    # Each sample has a lineage of its own: a deletion, and an SNV within it.
    groups = []
    for own in range(128):
        share = np.where(np.arange(128) == own, 0.8, 0.0)
        groups.append(changed({(1, 0): share}, share * 0.5 / 1.2))
    result = solve(tumour(*groups, purity=[0.8] * 128))
    assert (result.tree_count, result.count_kind, len(result[0].clones)) == (1, "exact", 257)


@pytest.mark.parametrize(("characters", "samples"), [(30, 30), (45, 128)])
def test_large_error_free_tumours_need_no_subset_sums(characters, samples):
    observations, truth = simulate_paper(characters, samples)
    result = solve(observations, max_steps=500_000_000)
    assert result.count_kind == "exact" and edges(truth) in map(edges, result)


def test_a_random_tree_of_256_vertices_in_128_samples():
    random = np.random.default_rng(0)
    frequencies, parents = random.dirichlet(np.ones(256), 128).T, random.integers(np.arange(1, 256))
    for vertex in range(255, 0, -1):
        frequencies[parents[vertex - 1]] += frequencies[vertex]
    result = solve(tumour(plain(*frequencies[1:] / 2)))
    truth = {(f"m{parent - 1}" if parent else "normal", f"m{child}") for child, parent in enumerate(parents)}
    assert result.count_kind == "exact" and truth in map(edges, result)


def edges(solution):
    labels = {clone.id: clone.label for clone in solution.clones}
    return {(labels[clone.parent], clone.label) for clone in solution.clones[1:]}


def test_too_many_characters_are_refused_at_once():
    with pytest.raises(InputError, match="limit of 2,000"):
        solve(tumour(plain(*[[0.1]] * 2001)))


@pytest.mark.parametrize(
    ("purity", "size"), [(None, 29), ("0.8 0.675 0.772 0.89 0.808 0.704 0.763 0.672 0.798 0.817", 28)]
)
def test_prostate_tumour_a22(data, purity, size):
    observations = read(data / "spruce/A22.tsv", segments=data / "spruce/A22.intervals", purity=purity)
    result = solve(observations, max_steps=300_000_000, keep=20)
    assert (len(result[0].characters), result.largest_proven, result.count_kind) == (size, True, "estimate")
    assert len(result.left_out) == 82 - size
    assert all(one.conflicts_with or "state tree" in one.reason for one in result.left_out)
