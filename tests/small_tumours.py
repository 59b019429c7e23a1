"""Small random tumours, each as the oracle holds it and as the package does."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import stats

import joint_oracle as oracle
from ppmdp_ete import Observations, Options, Segment
from ppmdp_ete.inference.data import Source
from ppmdp_ete.inference.reads.noise_fit import usual_noise
from ppmdp_ete.inference.tumour import Tumour

MEGABASE = 1_000_000
LOH = ((1, -1), (-1, 1))


def draw_clones(rng, clones, samples, doublings=0):
    """One founder, and a purity of about 0.5 to 0.9."""
    parents = np.array([-1, 0, *(rng.integers(1, node) for node in range(2, clones + 1))])
    purity = rng.uniform(0.5, 0.9, samples)
    usage = np.vstack([1 - purity, purity * rng.dirichlet(np.full(clones, 1.5), samples).T])
    doubled = tuple(rng.choice(np.arange(1, clones + 1), doublings, replace=False).tolist())
    return oracle.Clones(parents, doubled, usage, rng.uniform(0.2, 0.8, clones + 1))


def draw_profile(rng, clones, rate, kinds=(*oracle.CHANGES[1:], *LOH)):
    """Each edge changes at this rate, and every clone keeps a copy."""
    while True:
        nodes = len(clones.parents)
        changes = np.array(kinds)[rng.integers(len(kinds), size=nodes)] * (rng.random((nodes, 1)) < rate)
        changes[0] = 0
        if (states := clones.states(changes)) is not None and states.any(axis=1).all():
            return changes


def draw_reads(rng, clones, changes, clone, depth, noise, is_disturbed=False):
    vafs, priors = clones.vafs(changes, clone)
    scatter, spread = oracle.level_of(noise, is_disturbed)
    vafs = oracle.shifted(rng.choice(vafs, p=priors), rng.normal(0, spread))
    return stats.betabinom.rvs(*oracle.counts(depth, vafs, noise, scatter), random_state=rng)


def segment_with(means, purity, region, **fields):
    """One whose tumour cells have these mean copies, by sample and allele, to two places."""
    shares = defaultdict(lambda: np.zeros(len(purity)), {(1, 1): 1 - purity})
    for sample, pair in enumerate(np.round(np.multiply(means, 100)).astype(int)):
        for low, high in pairwise(sorted({0, 100, *(pair % 100)})):
            shares[tuple((pair // 100 + (pair % 100 > low)).tolist())][sample] += (high - low) / 100 * purity[sample]
    states = ((1, 1), *sorted(set(shares) - {(1, 1)}))
    name = "{}:{}-{}".format(*region) if region else "pool"
    return Segment(name, states, np.array([shares[state] for state in states]), region=region, **fields)


def observed(alt, depth, segments, segment_of, purity):
    """A missing count is -1. The names keep the order of the rows."""
    alt, used = np.asarray(alt), sorted(set(segment_of))
    return Observations(
        tuple(f"S{sample}" for sample in range(alt.shape[1])),
        tuple(f"m{snv:04}" for snv in range(len(alt))),
        np.where(alt < 0, 0, depth - alt),
        np.maximum(alt, 0),
        tuple(segments[index] for index in used),
        np.searchsorted(used, segment_of),
        purity=purity,
        other_segments=tuple(one for index, one in enumerate(segments) if index not in used),
    )


def data_of(observations, caller=None, given=0):
    """With the detection curve fixed if there is one, and all SNVs held to the clone `given` unless it is 0."""
    source, snvs = Source.of(observations, Options()), len(observations.characters)
    return replace(source, caller=caller or source.caller).data(np.arange(snvs), np.full(snvs, given))


def tumour_of(data, clones, profiles, **fields):
    """`profiles` go by locus."""
    nodes = np.arange(len(clones.parents))
    tumour = Tumour.unaltered(data, clones.parents, clones.prevalence, np.ones(len(nodes)))
    tumour.changes[:, 1:] = np.array(profiles)[:, 1:]
    lineage = tumour.lineage._replace(doubled=np.isin(nodes, clones.doubled), early=clones.early)
    return replace(tumour, lineage=lineage, **fields)


def sequenced(seed, *, doubled, snvs=54, depth=120):
    """Three clones in three samples, with noisy calls of mean copies on eight segments of 40 megabases."""
    rng = np.random.default_rng(seed)
    clones = draw_clones(rng, 3, 3)._replace(doubled=doubled)
    purity, noise = 1 - clones.usage[0], usual_noise(Options(), 3)
    profiles = [draw_profile(rng, clones, 0.25) for _ in range(8)]
    regions = [(str(1 + at // 2), at % 2 * 40 * MEGABASE + 1, (at % 2 + 1) * 40 * MEGABASE) for at in range(8)]
    means = [np.sort(np.abs(rng.normal(clones.mean_copies(one), 0.02)))[:, ::-1] for one in profiles]
    segments = [segment_with(one, purity, at, call_kind="mean") for one, at in zip(means, regions, strict=True)]
    segment_of, depths = rng.integers(8, size=snvs), rng.poisson(depth, (snvs, 3))
    alt = [draw_reads(rng, clones, profiles[segment_of[snv]], 1 + snv % 3, depths[snv], noise) for snv in range(snvs)]
    return observed(alt, depths, segments, segment_of, purity)
