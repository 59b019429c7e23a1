"""The compiled model against brute force."""

from dataclasses import replace

import numpy as np
import pytest

import joint_oracle as oracle
from ppmdp_ete import Locus, Observations, Options, Segment
from ppmdp_ete.inference.clone_run import find_clones
from ppmdp_ete.inference.data import Data
from ppmdp_ete.inference.fit import Fit
from ppmdp_ete.inference.genome.genotypes import genotype_table
from ppmdp_ete.inference.genome.models import Models
from ppmdp_ete.inference.genome.profiles import Lineage
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.inference.support import ranked_trees
from ppmdp_ete.inference.trees.marginal import log_marginals
from ppmdp_ete.inference.tumour import Tumour
from ppmdp_ete.model.read_model import ReadModel
from ppmdp_ete.search import Runtime
from ppmdp_ete.states.proposals import StateTreeProposer

TREES = list(oracle.all_trees(3))


def draw_tumour(rng, doubled=0):
    """Three clones in five samples, with a plain segment and one that changes."""
    parents = np.array([-1, 0, 1, rng.integers(1, 3)])
    usage = rng.dirichlet(np.full(4, 2.0), 5).T
    choices = [(changes, states) for changes, states in oracle.profiles(parents) if states[1:].sum(axis=1).all()]
    changes = choices[rng.integers(1, len(choices))][0]
    rows = []
    for profile in (((0, 0),) * 4, changes):
        states = oracle.states_of(parents, profile, doubled)
        for clone in [1, 2, 3] * 4:
            options = oracle.genotypes(parents, profile, states, clone, 0.5, doubled)
            genotype = list(options)[rng.choice(len(options), p=list(options.values()))]
            rows.append(np.array(genotype) @ usage / (states.sum(axis=1) @ usage))
    alt = rng.binomial(600, np.array(rows))
    named = [tuple(sorted(state, reverse=True)) for state in states.tolist()]
    listed = ((1, 1), *sorted(set(named) - {(1, 1)}))
    shares = np.array([usage[[state == one for state in named]].sum(axis=0) for one in listed])
    segments = (
        Segment("plain", ((1, 1),), np.ones((1, 5))),
        Segment("changed", listed, shares, region=("1", 1, 9), call_kind="mixture"),
    )
    names = tuple(f"m{snv}" for snv in range(len(alt)))
    observations = Observations(tuple("ABCDE"), names, 600 - alt, alt, segments, np.repeat([0, 1], 12))
    return observations, parents, changes, oracle.below(parents) @ usage


def data_of(observations):
    data = Data.of(observations, Options(), np.arange(len(observations.characters)), np.zeros(0, np.int64))
    # The oracle's caller reports every variant.
    return replace(data, threshold=data.threshold._replace(reads=0, vaf=0.0))


@pytest.mark.parametrize("seed", range(24))
def test_the_likelihood_is_the_sum_over_every_copy_that_an_snv_could_lie_on(seed):
    rng = np.random.default_rng(seed)
    doubled, model = seed % 4, ReadModel([0, 1e-5, 0.002][seed % 3], 0.002)
    observations, parents, changes, prevalence = draw_tumour(rng, doubled)
    data = data_of(observations)
    tumour = Tumour.unaltered(data, parents, prevalence, rng.uniform(1, 9, 4), model)
    tumour.changes[1, 1:] = changes[1:]
    # A doubling with a gain on the same edge also lets an SNV arise between the two, which the oracle does not follow.
    tumour.changes[1, doubled or 1] = np.minimum(changes[doubled or 1], 0 if doubled else 1)
    changes = ((0, 0), *map(tuple, tumour.changes[1, 1:].tolist()))
    tumour = replace(tumour, lineage=tumour.lineage._replace(doubled=doubled, early=rng.uniform(0.2, 0.8, 4)))
    fit, counts = Fit(data, tumour), (observations.ref[12:], observations.alt[12:])
    weights = np.exp(tumour.log_weights[0])
    expected = oracle.read_likelihoods(
        *counts, parents, changes, prevalence, weights, tumour.lineage.early, model, doubled
    )
    expected += np.exp(fit.reads.background + fit.terms.constant)[12:]
    assert (fit.found.log_likelihoods + fit.terms.constant)[12:] == pytest.approx(np.log(expected), abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_optimum_over_all_trees_copy_states_and_placements(seed):
    observations = draw_tumour(np.random.default_rng(seed))[0]
    fit = ranked_trees(find_clones(data_of(observations), Runtime(1)).fit, Runtime(1)).fit
    tumour, measured, prior = fit.tumour, fit.prevalences, fit.change_prior
    assert tumour.clones == 3
    weights, background = np.exp(tumour.log_weights[0]), np.exp(fit.reads.background + fit.terms.constant)

    def reads(rows, parents, changes, prevalence):
        counts, rest = (observations.ref[rows], observations.alt[rows]), (weights, tumour.lineage.early, tumour.model)
        return np.log(oracle.read_likelihoods(*counts, parents, changes, prevalence, *rest) + background[rows]).sum()

    scores = {}
    for parents in TREES:
        prevalence = oracle.least_squares(parents, measured.mean, measured.variance)[0]
        marginal = log_marginals(parents[None], measured._replace(mean=prevalence))[0]
        tree_score = marginal + reads(slice(12), parents, ((0, 0),) * 4, prevalence)
        usage = oracle.proportions(parents, prevalence)
        for changes, states in oracle.profiles(parents):
            cost = oracle.mixture_cost(observations.segments[1], states, usage, SETTINGS, prior.wrong_cost)
            cost += sum(prior.edge_costs[node] + 3 * np.log(2) for node in (1, 2, 3) if any(changes[node]))
            scores[tuple(parents), changes] = tree_score - cost + reads(slice(12, None), parents, changes, prevalence)
    found = tuple(tumour.parents), ((0, 0), *map(tuple, tumour.changes[1, 1:].tolist()))
    assert scores[found] == pytest.approx(max(scores.values()), abs=0.1)


@pytest.mark.parametrize("change", [(1, 0), (-1, 0), (1, -1), (1, 1), (2, 0), (3, 1), (-1, -1)])
@pytest.mark.parametrize("node", [1, 2, 3])
def test_ranges_of_multiplicity_are_the_state_trees_of_the_cna_model(change, node, counted, monkeypatch):
    lineage, changes = Lineage.of(np.array([-1, 0, 1, 1])), np.zeros((1, 4, 2), np.int32)
    changes[0, 0], changes[0, node] = (1, 1), change
    models = Models(counted([[0.3]]), ["cna"])
    cna = StateTreeProposer(["cna"]).propose(Locus(("S0",), ((1, 1), (1 + max(change), 1 + min(change)))))
    models.is_general, models._listed = False, True
    monkeypatch.setattr(models, "trees", lambda states: list(cna))

    def rows(table, first):
        return {(table.clones[row], *table.copies[row]) for row in range(first[1])}

    assert rows(*models.genotypes(changes, lineage)) == rows(*genotype_table(changes, lineage))
