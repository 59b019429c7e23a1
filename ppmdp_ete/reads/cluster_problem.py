"""Clusters as the characters of a problem: one event each, weighted by size."""

from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.options import Options
from ppmdp_ete.model.problem import Candidate, Character, Event, Problem
from ppmdp_ete.model.space import ABSENT
from ppmdp_ete.model.state_tree import StateTree
from ppmdp_ete.reads.clustering import find_clusters
from ppmdp_ete.reads.copy_clusters import cluster_copy_events
from ppmdp_ete.reads.evidence import EARLY_OVERDISPERSION
from ppmdp_ete.reads.explanations import MISMATCH, Explanations, Reads
from ppmdp_ete.reads.given_clusters import given_clusters
from ppmdp_ete.reads.intervals import tail_probability
from ppmdp_ete.reads.mixture import Mixture
from ppmdp_ete.reads.model import ReadModel
from ppmdp_ete.results.schema import Clustering
from ppmdp_ete.search import Runtime, heaviest_weight

# A large cluster's standard error is far below the bias of real data, so its intervals get one of these margins.
SLACKS = (0.01, 0.025, 0.05, 0.1)
# One founding clone is assumed if that costs the tree no more than this share of the SNVs.
FOUNDER_LOSS = 0.02
# A purity is contradicted by a share of SNVs in this range, the higher if other samples have many too.
CONTRADICTING_SHARES = 0.1, 0.35
PRESENCE = StateTree(("absent", "present"), (-1, 0))


class Clustered(NamedTuple):
    """A problem whose first characters are the mixture's clusters, and the options to search it with."""

    problem: Problem
    options: Options
    mixture: Mixture
    clustering: Clustering


class _Estimates(NamedTuple):
    """By cluster: name, weight, and by sample the frequency, its standard error, and what one read adds to it."""

    names: list[str]
    weights: Ints
    centres: Floats
    errors: Floats
    steps: Floats


def cluster_problem(explanations: Explanations, options: Options, runtime: Runtime) -> Clustered:
    observations = explanations.observations
    reads = _trusting_reads_over_purity(explanations.reads)
    if observations.clusters:
        mixture, names = given_clusters(observations, reads, options)
    else:
        mixture = find_clusters(reads, options, runtime)
        mixture = mixture.take(np.argsort(-mixture.clusters.centres.sum(axis=1), kind="stable"))
        names = [f"C{number + 1}" for number in range(len(mixture))]
    cluster_of = np.full(len(observations.characters), ABSENT)
    cluster_of[mixture.reads.snvs] = mixture.nearest[0]
    options = replace(options, require=_required(explanations, options, cluster_of, names))
    cluster_of[mixture.reads.snvs[mixture.shares.sum(axis=(1, 2)) < 0.5]] = ABSENT

    sizes = np.maximum(np.bincount(cluster_of[cluster_of != ABSENT], minlength=len(mixture)), 1)
    centres, errors, _ = mixture.clusters
    # Where clusters pass the purity they all shrink alike, which keeps their sum conditions.
    centres = centres * np.minimum(explanations.capacity / np.maximum(centres.max(axis=0), 1e-12), 1)
    snvs = _Estimates(names, sizes, centres, errors, mixture.members.read_worth(mixture.model))
    slack, single_founder = _settings(explanations, snvs, options, runtime)
    options = replace(options, single_founder=single_founder)
    problem = _problem(explanations, _with_copy_events(explanations, snvs), slack, options)
    return Clustered(
        problem, options, mixture, Clustering(cluster_of, len(mixture), bool(observations.clusters), slack)
    )


def _trusting_reads_over_purity(reads: Reads) -> Reads:
    """Held to a purity that is far too low, the trunk would dissolve into outliers, or hide in the overdispersion."""
    share = reads.too_high(ReadModel(EARLY_OVERDISPERSION, 0)).mean(axis=0)
    # Germline variants are too high as well, but they are a minority and alike in every sample.
    contradicted = share > np.clip(3 * share.min(), *CONTRADICTING_SHARES)
    return replace(reads, capacity=np.where(contradicted, 1.0, reads.capacity))


def _required(explanations: Explanations, options: Options, cluster_of: Ints, names: list[str]) -> tuple[str, ...]:
    index = {name: snv for snv, name in enumerate(explanations.observations.characters)}
    for name in options.require:
        if name not in index:
            raise InputError(f"--require names {name!r}, which is no character", remedy="See `ppmdp convert` for names")
        if cluster_of[index[name]] == ABSENT:
            reason = explanations.unusable.get(index[name], "it is in no cluster")
            raise InputError(f"{name} is required, but {reason}", remedy="Do not require it")
    return tuple(dict.fromkeys(names[cluster_of[index[name]]] for name in options.require))


def _settings(explanations: Explanations, snvs: _Estimates, options: Options, runtime: Runtime) -> tuple[float, bool]:
    """The slack, and whether to insist on one founding clone. Both are judged by the share of SNVs in a tree."""

    def share(slack: float, single_founder: bool, require: tuple[str, ...] = ()) -> float:
        trial = replace(options, require=require, single_founder=single_founder)
        return float(heaviest_weight(_problem(explanations, snvs, slack, trial), trial, runtime) / snvs.weights.sum())

    # Slack lets a small cluster push large ones aside, so a wider one must win a share of the SNVs in return.
    held = {}
    for slack in SLACKS:
        held[slack] = share(slack, bool(options.single_founder))
        if held[slack] >= 1 - slack / 2 or runtime.expired:
            break
    slack = max(held, key=lambda slack: held[slack] - slack / 2)
    if options.single_founder is not None:
        return slack, options.single_founder
    # Frequencies alone would let any small clone be a second tumour, in the cells that the trunk leaves free.
    free = share(slack, False, options.require) if options.require else held[slack]
    try:
        return slack, share(slack, True, options.require) >= free - FOUNDER_LOSS
    except InputError:
        # The required clusters have a tree, but none with one founder.
        return slack, False


def _with_copy_events(explanations: Explanations, snvs: _Estimates) -> _Estimates:
    copies = cluster_copy_events(explanations, snvs.centres, snvs.errors)
    free = (name for number in count(1) if (name := f"CN{number}") not in snvs.names)
    return _Estimates(
        snvs.names + [next(free) for _ in copies.sizes],
        np.append(snvs.weights + copies.merged, copies.sizes),
        np.vstack([snvs.centres, copies.centres]),
        np.vstack([snvs.errors, np.hypot(copies.errors, MISMATCH / 3 * explanations.capacity + 1e-6)]),
        np.vstack([snvs.steps, np.zeros_like(copies.centres)]),
    )


def _problem(explanations: Explanations, clusters: _Estimates, slack: float, options: Options) -> Problem:
    capacity = explanations.capacity
    deviations = -ndtri(tail_probability(options, clusters.centres.size))
    # The slack shrinks with the purity, but the widest always covers the purity's error.
    scale = np.minimum(capacity + explanations.observations.purity_error / SLACKS[-1], 1)
    reach = deviations * clusters.errors + slack * scale
    # Few variant reads allow much more than their standard error says, as in Wilson's interval.
    low = np.maximum(clusters.centres - reach, 0)
    high = np.minimum(clusters.centres + reach + deviations**2 / 2 * clusters.steps, capacity)
    rows = np.stack([low, high, clusters.centres, clusters.errors**-2], axis=1)[:, :, None]
    return Problem(
        explanations.observations.samples,
        tuple(Event(name, "present", "cluster") for name in clusters.names),
        tuple(
            Character(name, (Candidate(PRESENCE, (index,), *rows[index]),), weight=int(clusters.weights[index]))
            for index, name in enumerate(clusters.names)
        ),
        capacity,
        options.tolerance,
    )
