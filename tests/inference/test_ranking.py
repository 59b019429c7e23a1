from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

import joint_oracle as oracle
from ppmdp_ete import Options, StateTree, StateTreeModel, hookimpl, solve
from ppmdp_ete.inference.data import Source
from ppmdp_ete.inference.events import ranking
from ppmdp_ete.inference.events.history import History
from ppmdp_ete.inference.events.state_trees import log_priors
from ppmdp_ete.inference.fit import Fit
from ppmdp_ete.inference.reads.noise_fit import LEAST_BIAS
from ppmdp_ete.inference.tumour import Tumour
from ppmdp_ete.simulation import simulate_paper
from ppmdp_ete.testing import plugin_registered


def log_likelihood(observations, vafs, overdispersion):
    chance, size = 0.001 + 0.998 * vafs, 1 / overdispersion - 1
    depth = observations.ref + observations.alt
    return stats.betabinom.logpmf(observations.alt, depth, size * chance, size * (1 - chance)).sum()


def edges(solution):
    events = {clone.id: clone.event for clone in solution.clones}
    return [(events[clone.parent], clone.event) for clone in solution.clones[1:]]


def joint_score(observations, solution):
    """The score that the model of clones gives the same tree, with each SNV held to its vertex.

    As where events are vertices, there is no bias of sites, no disturbed SNV and no hidden change.
    """
    clones, given = solution.clones, np.zeros(len(observations.characters), np.int64)
    for node, clone in enumerate(clones):
        given[[observations.characters.index(snv) for snv in clone.snvs]] = node
    data = Source.of(observations, Options(overdispersion=0.001)).data(np.arange(len(given)), given)
    parents = np.array([-1, *(int(clone.parent[1:]) for clone in clones[1:])])
    prevalence, sizes = np.array([clone.frequency for clone in clones]), np.bincount(given, minlength=len(clones))
    tumour = Tumour.unaltered(data, parents, prevalence, sizes * 1.0)
    noise = tumour.noise._replace(error_spread=0.0, bias=LEAST_BIAS)
    return Fit(data, replace(tumour, noise=noise, disturbed=0.0, hidden=0.0)).score


@pytest.mark.parametrize("seed", range(3))
def test_single_snvs_are_scored_as_clones_are(seed, counted):
    vafs = np.vstack([[0.45] * 3, np.random.default_rng(seed).uniform(0.08, 0.25, (4, 3))])
    observations = counted(vafs, depth=400)
    solutions = solve(observations, overdispersion=0.001, coverage=1 - 1e-9)[:40]
    scores = np.array([[one.log_likelihood, joint_score(observations, one)] for one in solutions])
    likely = scores[scores[:, 0] > scores[0, 0] - 8]
    assert np.ptp(likely[:, 0]) > 4 and np.ptp(likely[:, 0] - likely[:, 1]) < 1


def test_two_snvs_of_one_clone_form_a_chain_though_there_is_room_for_branches(counted):
    result = solve(counted([[0.48, 0.48, 0.48], [0.2, 0.1, 0.15], [0.2, 0.1, 0.15]], depth=1000))
    below = {
        (edge.parent.owner, edge.child.owner): edge.weighted_support for edge in result.edge_support() if edge.parent
    }
    assert below["m1", "m2"] + below["m2", "m1"] > 0.95


@pytest.mark.parametrize(
    ("edges", "chances"),
    [
        ([((1, 1, 0), (1, 1, 1)), ((1, 1, 0), (2, 1, 0))], [1, 1]),
        ([((1, 1, 0), (1, 1, 1)), ((1, 1, 1), (1, 0, 0))], [1 / 2, 1]),
        ([((1, 1, 0), (1, 1, 1)), ((1, 1, 1), (2, 0, 2))], [1 / 2, 1]),
        ([((1, 1, 0), (2, 1, 0)), ((2, 1, 0), (2, 1, 1)), ((2, 1, 1), (2, 0, 0))], [1, 1 / 3, 8]),
    ],
)
def test_the_prior_of_a_state_tree(edges, chances):
    assert np.exp(log_priors(StateTree.from_edges(edges))) == pytest.approx(chances)


def test_no_usages_give_a_higher_likelihood(counted):
    observations = counted([[0.3], [0.25], [0.2], [0.04]], depth=40)
    result = solve(observations, overdispersion=0.005, coverage=0.9999)
    assert len({round(solution.log_likelihood, 1) for solution in result}) > 5
    for solution in result[::8]:
        mutated = np.array(solution.state_matrix)[..., 2].T / 2
        best = minimize(
            lambda usage, mutated=mutated: -log_likelihood(observations, (mutated @ usage)[:, None], 0.005),
            np.full(5, 0.2),
            method="SLSQP",
            bounds=[(0, 1)] * 5,
            constraints={"type": "eq", "fun": lambda usage: usage.sum() - 1},
        )
        vafs = mutated @ solution.usage_matrix.T
        assert log_likelihood(observations, vafs, 0.005) == pytest.approx(-best.fun, abs=0.02)


def test_trees_come_by_score_and_ties_by_representativeness(counted):
    result = solve(
        counted([[0.4, 0.3], [0.12, 0.15], [0.12, 0.15], [0.1, 0.02], [0.03, 0.06]], depth=100),
        keep=100_000,
        overdispersion=0,
    )
    merits = [(round(one.log_likelihood, 4), round(one.representativeness, 8)) for one in result[:300]]
    assert merits == sorted(merits, reverse=True)
    assert merits[0][0] == merits[1][0] > merits[-1][0]


def test_weighted_support_is_over_all_trees_and_not_only_those_kept(counted):
    result = solve(counted([[0.4], [0.25], [0.12], [0.1]], depth=100), keep=3)
    weights, total = Counter(), 0
    for solution in result.all_solutions():
        total += (weight := np.exp(solution.log_likelihood))
        weights.update(dict.fromkeys(edges(solution), weight))
    assert len(result) == 3 < result.tree_count and result.summary()["all_trees_scored"]
    found = {(edge.parent, edge.child): edge.weighted_support for edge in result.edge_support()}
    assert found == pytest.approx({edge: weight / total for edge, weight in weights.items()})
    assert [clone.weighted_support for clone in result[0].clones[1:]] == [found[edge] for edge in edges(result[0])]


AMBIGUOUS = [[0.4, 0.3], [0.25, 0.1], [0.12, 0.15], [0.1, 0.02], [0.03, 0.06], [0.02, 0.01]]
GAIN = {(1, 1): [0.7, 0.8], (2, 1): [0.3, 0.2]}


@pytest.mark.parametrize(
    ("snvs", "mixture", "max_steps", "kind"),
    [(6, None, 4 * 10**9, "exact"), (6, None, 10**6, "sampled"), (5, GAIN, 4 * 10**9, "sampled")],
    ids=["branch and bound", "chains", "chains over state trees"],
)
def test_a_space_too_large_to_score_is_searched_and_says_so(snvs, mixture, max_steps, kind, counted, monkeypatch):
    observations = counted(AMBIGUOUS[:snvs], depth=100, mixture=mixture)
    whole = solve(observations, keep=10, overdispersion=0)
    monkeypatch.setattr(ranking, "LEAST_SCORED", 1)
    monkeypatch.setattr(ranking, "MOST_SCORED", whole.tree_count // 2)
    searched = solve(observations, keep=10, overdispersion=0, max_steps=max_steps)
    assert whole.summary()["all_trees_scored"] and searched.support_kind == kind
    assert not searched.summary()["all_trees_scored"] and "Not every tree was scored" in " ".join(searched.notes)
    assert searched[0].log_likelihood == pytest.approx(whole[0].log_likelihood)
    shares = [
        Counter({(e.parent, e.child): e.weighted_support for e in one.edge_support()}) for one in (whole, searched)
    ]
    exact, estimated = ([one[edge] for edge in shares[0].keys() | shares[1].keys()] for one in shares)
    assert estimated == pytest.approx(exact, abs=0.15)
    assert np.abs(np.subtract(estimated, exact)).mean() < 0.03


@pytest.mark.parametrize("seed", range(3))
def test_a_history_tells_its_solutions_from_all_other_trees(seed):
    result = solve(simulate_paper(3, 2, depth=60, seed=seed).observations, keep=100_000)
    problem, trees = result._record.problem, result._record.space.trees
    history = History(problem, result._record.reads.ranking.curves, trees[0])
    every = np.array(list(oracle.all_trees(len(history.parents) - 1)))
    found = {tree.key for tree in history.trees(every[history.are_solutions(every)])}
    assert found == {tree.key for tree in trees if (tree.choices == trees[0].choices).all()}


class ThreeStates:
    @hookimpl
    def ppmdp_state_tree_models(self):
        def site(locus):
            if locus.measurements:
                low = {"off": [0.3, 0.5], "half": [0.2, 0.1], "on": [0.1, 0.1]}
                high = {state: np.add(shares, 0.2) for state, shares in low.items()}
                yield StateTree.from_edges([("off", "half"), ("half", "on")], low=low, high=high)

        yield StateTreeModel("site", "A site with three states.", site)


def test_a_plugins_character_with_several_states_does_not_switch_the_ranking_off(counted):
    observations = counted([*AMBIGUOUS[:2], [0, 0]], depth=[[100], [100], [0]], measurements={"m2": {"seen": (1, 1)}})
    with plugin_registered(ThreeStates()):
        result = solve(observations)
    scores = [solution.log_likelihood for solution in result]
    assert result.summary()["characters_in_tree"] == 3 and result.support_kind == "exact"
    assert scores == pytest.approx(sorted(scores, reverse=True), abs=1e-3) and scores[0] > scores[-1] + 1
    for solution in result:
        half, on = (next(c.frequency for c in solution.clones if ("m2", state) in c.pairs) for state in ("half", "on"))
        assert (np.subtract(half, on) >= np.array([0.2, 0.1]) - 1e-5).all()
