import json
from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from ppmdp_ete import Locus, read
from ppmdp_ete.simulation import compare, read_truth, simulate_paper, simulate_tumour, write_simulation
from ppmdp_ete.states.proposals import StateTreeProposer


@pytest.mark.parametrize("seed", range(8))
def test_reads_and_copy_number_follow_from_the_true_genotypes(seed):
    observations, truth = simulate_tumour(
        clones=4, snvs=90, segments=30, subclonal_copy_number=0.8, depth=1e6, overdispersion=0, error_rate=0, seed=seed
    )
    vafs, states, proposer = truth.fitted_vafs(), np.array(truth.state_matrix), StateTreeProposer()
    for snv, name in enumerate(observations.characters):
        segment = observations.segments[observations.segment_of[snv]]
        assert observations.alt[snv] / (observations.alt + observations.ref)[snv] == pytest.approx(
            vafs[name], abs=0.005
        )
        holds = (states[:, snv, None, :2] == segment.copy_states).all(axis=2)
        assert pytest.approx(segment.proportions) == (truth.usage_matrix @ holds).T
        assert truth.state_trees[name] in proposer.propose(Locus(observations.samples, segment.copy_states))


def test_the_papers_protocol_draws_all_13_state_trees_and_keeps_its_tree():
    assert len(set(simulate_paper(150, 1).truth.state_trees.values())) == 13
    few, many = simulate_paper(5, 2, seed=4).truth, simulate_paper(5, 10, depth=50, seed=4).truth
    assert [(clone.parent, clone.pairs) for clone in few.clones] == [(c.parent, c.pairs) for c in many.clones]


def test_the_files_read_back_to_the_simulation(tumour, tmp_path):
    write_simulation(tumour, tmp_path)
    expected = tumour.observations
    for found in (read(tmp_path / "tumour.tsv"), read(tmp_path / "tumour.vcf", tmp_path / "tumour.seg.ucn")):
        order = [found.characters.index(name) for name in expected.characters]
        assert (found.alt[order] == expected.alt).all() and (found.ref[order] == expected.ref).all()
        assert found.purity == pytest.approx(expected.purity)
        for one, other in zip(found.segment_of[order], expected.segment_of, strict=True):
            assert found.segments[one].copy_states == expected.segments[other].copy_states
            assert found.segments[one].proportions == pytest.approx(expected.segments[other].proportions, abs=1e-5)
    score = compare(tumour.truth, read_truth(tmp_path / "truth.json"))
    assert (score.pairs_right, score.edges_true) == (1, 6)


def relations(solution):
    lineage = {None: ()}
    for clone in solution.clones:
        lineage[clone.id] = (*lineage[clone.parent], clone.id)
    home = {name: clone.id for clone in solution.clones for name in clone.snvs}
    return {
        (a, b): (home[a] in lineage[home[b]], home[b] in lineage[home[a]]) for a, b in combinations(sorted(home), 2)
    }


@pytest.mark.parametrize("seed", range(3))
def test_the_score_equals_a_count_of_pairs(seed):
    truth, other = (simulate_tumour(clones=5, snvs=40, seed=seed + shift).truth for shift in (0, 9))
    names = iter(truth.characters)
    # Another tree on the same names, less one SNV from each clone.
    clones = [
        replace(c, members=tuple(replace(e, owner=next(names)) for e in c.members if not e.shared)[1:])
        for c in other.clones
    ]
    other = replace(other, clones=tuple(clones))
    found = relations(other)
    right = Counter(found.get(pair) == relation for pair, relation in relations(truth).items())
    assert compare(other, truth).pairs_right == pytest.approx(right[True] / right.total())
    assert compare(other, truth).snvs_missing == 5


@pytest.mark.parametrize(
    "flags", [["--clones", 3, "--snvs", 40, "--depth", 1000], ["--protocol", "paper", "--samples", 10]]
)
def test_simulate_solve_compare(flags, ppmdp, tmp_path):
    assert ppmdp("simulate", "-o", tmp_path, *flags).exit_code == 0
    assert ppmdp("solve", tmp_path / "tumour.tsv", "-o", tmp_path / "result").exit_code == 0
    assert json.loads(ppmdp("compare", tmp_path / "result", tmp_path).stdout)["pairs_right"] == 1


@pytest.mark.parametrize(
    "flags",
    [["--snvs", 3], ["--snvs", 10**9], ["--purity", "nan"], ["--seed", -1], ["--protocol", "paper", "--clones", 3]],
)
def test_bad_options_are_refused_before_anything_is_written(flags, ppmdp, tmp_path):
    assert ppmdp("simulate", "-o", tmp_path / "out", *flags).exit_code == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"nodes": []}',
        '{"nodes": [3]}',
        '{"nodes": [{"id": "a", "parent": "a", "snvs": ["x"]}]}',
        '{"nodes": [{"id": "a", "parent": null, "snvs": "x"}]}',
        '{"nodes": [{"id": "a", "parent": null}, {"id": "b", "parent": "a", "snvs": ["x", "x"]}]}',
        '{"nodes": [{"id": "a", "parent": null}, {"id": "b", "parent": "a", "snvs": ["of another tumour"]}]}',
    ],
)
def test_a_bad_truth_is_refused(text, solved, ppmdp, tmp_path):
    solved.save(tmp_path)
    (tmp_path / "truth.json").write_text(text)
    assert ppmdp("compare", tmp_path, tmp_path / "truth.json").exit_code == 2
