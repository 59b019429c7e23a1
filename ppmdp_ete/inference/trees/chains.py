"""Markov chains over trees, from different starts. They run on threads or on Dask, in legs so that they can stop."""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.inference.trees.branch_and_bound import beam_search
from ppmdp_ete.inference.trees.moves import sweeps_a_leg, walk
from ppmdp_ete.model.prevalences import Prevalences
from ppmdp_ete.search import Runtime
from ppmdp_ete.search.workers import run_in_order


class _Job(NamedTuple):
    data: Prevalences
    temperatures: Floats
    leg: int
    seed: int


class _Leg(NamedTuple):
    chain: int
    start: int
    parents: Ints | None


def sample_trees(data: Prevalences, first: Ints, seed: int, runtime: Runtime) -> Ints | None:
    """By chain and sweep, the trees after the burn-in; None if the run had to stop first or the tree is too large."""
    nodes, leg = len(first), sweeps_a_leg(first, data)
    if not leg:
        return None
    # A sweep of a large tree is long, and most of its moves are independent, so its chains are shorter.
    sweeps = int(np.clip(SETTINGS.sweeps * 15 // nodes, SETTINGS.sweeps // 5, SETTINGS.sweeps))
    burn_in = sweeps // 4
    temperatures = np.append(np.linspace(2, 1, burn_in), np.ones(sweeps - burn_in))
    job = _Job(data, temperatures, leg, seed)
    trees = np.full((SETTINGS.chains, sweeps, nodes), -1)
    queue = [_Leg(chain, 0, None if chain else first) for chain in range(SETTINGS.chains)]

    def commit(leg: _Leg, visited: Ints) -> bool:
        trees[leg.chain, leg.start :][: len(visited)] = visited
        if leg.start + len(visited) < sweeps:
            queue.append(_Leg(leg.chain, leg.start + len(visited), visited[-1]))
        return not runtime.expired

    if not runtime.expired:
        run_in_order(_run_leg, job, queue, commit, runtime)
    return None if queue else trees[:, burn_in:]


def _run_leg(job: _Job, leg: _Leg) -> Ints:
    rng, data, parents = np.random.default_rng([job.seed, leg.chain, leg.start]), job.data, leg.parents
    if parents is None:
        # A restart: the likeliest tree of prevalences that are drawn anew around those measured.
        drawn = np.maximum(data.mean + rng.normal(size=data.mean.shape) * np.sqrt(data.variance), 0)
        parents = beam_search(data._replace(mean=drawn), 1).trees[0]
    return walk(parents, data, job.temperatures[leg.start :][: job.leg], rng)[0]
