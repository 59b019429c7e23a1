"""The probabilities of copy-number calls and of events: each is a distribution, and is what brute force gives."""

from itertools import pairwise, product

import numpy as np
import pytest

import joint_oracle as oracle
from ppmdp_ete.inference.fit import Fit
from ppmdp_ete.inference.genome.call_errors import COST, SCALES, CallErrors, judge_calls
from ppmdp_ete.inference.genome.calls import LEAST_SNAP, PHASED, SORTED, SUMMED, Calls
from ppmdp_ete.inference.genome.change_prior import judge_changes
from ppmdp_ete.inference.settings import SETTINGS
from small_tumours import LOH, MEGABASE, data_of, draw_clones, draw_profile, observed, segment_with, tumour_of

ALLELES = {"phased": PHASED, "unphased": SORTED, "total": SUMMED}
KINDS = (*oracle.CHANGES[1:], *LOH, (2, 0), (-2, 0), (1, 1), (2, -2), (0, 5))


def regions_of(chromosome, lengths):
    return [(chromosome, int(start) + 1, int(end)) for start, end in pairwise(np.cumsum([0, *lengths]))]


def without_reads(segments, purity):
    return data_of(observed([[20] * len(purity)], 100, segments, [0], purity))


def as_reported(means, kind, alleles):
    if alleles == "total":
        totals = means.sum(axis=1, keepdims=True).round()
        return np.hstack([np.ceil(totals / 2), np.floor(totals / 2)])
    snap = {"rounded": 0.5, "two-state": 0.15, "mean": LEAST_SNAP}[kind]
    means = np.where(np.abs(means - means.round()) <= snap, means.round(), means.round(2))
    return means if alleles == "phased" else np.sort(means)[:, ::-1]


def called_genome(seed, kind, alleles):
    """A fit, its clones, the segments with the regions and numbers of their loci, and the profiles of those."""
    rng = np.random.default_rng(seed)
    clones, ploidy = draw_clones(rng, 4, 3, seed % 3), np.array([1, 1, (1, 2, 0.5, 1)[seed % 4]])
    lengths = rng.integers(2 * MEGABASE, 50 * MEGABASE, (2, 8))
    regions = [*regions_of("1", lengths[0]), *regions_of("2", lengths[1]), ("3", 1, int(rng.integers(MEGABASE)))]
    purity, profiles, calls = 1 - clones.usage[0], [], []
    for index in range(len(regions)):
        profiles.append(profiles[-1] if index and rng.random() < 0.4 else draw_profile(rng, clones, 0.3, KINDS))
        means = np.abs(rng.normal(clones.mean_copies(profiles[-1]) * ploidy[:, None], rng.choice([0.03, 0.03, 0.6])))
        called = as_reported(means, kind, alleles)
        # Some samples have no breakpoint here.
        calls.append(np.where(rng.random((3, 1)) < 0.4, calls[-1], called) if index else called)
    calls[9] = calls[12] = calls[1]
    fields = {"call_kind": kind, "totals_only": alleles == "total"}
    segments = [segment_with(one, purity, region, **fields) for one, region in zip(calls, regions, strict=True)]
    data, loci = without_reads(segments, purity), oracle.runs(regions, calls)
    locus_of = np.array([sorted(set(loci)).index(locus) for locus in loci])
    assert data.source.loci.of_segment.tolist() == locus_of.tolist()
    profiles = np.array(profiles)[np.unique(locus_of, return_index=True)[1]]
    errors = CallErrors(float(rng.choice(SCALES)), rng.uniform(0.01, 0.2, 3), ploidy)
    tumour = tumour_of(data, clones, profiles, call_errors=errors, rates=rng.uniform(0.005, 0.4, 5))
    return Fit(data, tumour), clones, segments, loci, locus_of, profiles


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("kind", "alleles"), [*product(("rounded", "two-state", "mean"), ("phased", "unphased")), ("rounded", "total")]
)
def test_the_call_term_is_that_of_brute_force(kind, alleles, seed):
    fit, clones, segments, _, locus_of, profiles = called_genome(seed, kind, alleles)
    errors, purity = fit.tumour.call_errors, 1 - clones.usage[0]
    calls = np.array([oracle.called_means(segment, purity) for segment in segments])
    snap = {"rounded": 0.5, "mean": LEAST_SNAP}.get(kind, fit.data.calls.snap[0])
    if kind == "two-state":
        distances = np.abs(calls - calls.round())
        assert snap == pytest.approx(distances[distances > 0].min(), rel=0.4)
    expected, of_loci = np.zeros((len(profiles), 3)), calls[np.unique(locus_of, return_index=True)[1]]
    scales = [errors.scale + oracle.repeat_error(call, of_loci) for call in of_loci]
    for sample, factor in enumerate(errors.ploidy):
        wholes = oracle.runs([segment.region for segment in segments], calls[:, sample])
        for segment, call, whole, locus in zip(segments, calls[:, sample], wholes, locus_of, strict=True):
            # Only a state with its minor allele first shows that calls are phased.
            is_sorted = alleles == "phased" and all(first >= second for first, second in segment.copy_states)
            means, length = factor * clones.mean_copies(profiles[locus])[sample], oracle.length_of(whole)
            # A region without neighbours is not taken for short.
            known = np.inf if whole[0] == "3" else length
            rest = "unphased" if is_sorted else alleles, snap, scales[locus], errors.wrong[sample], known
            share = oracle.length_of(segment.region) / length
            expected[locus, sample] += share * np.log(oracle.call_chance(call, means, *rest))
    assert -fit.judged[COST] == pytest.approx(expected, abs=1e-6)
    assert fit.stated_purity == pytest.approx(errors.ploidy * purity / (1 - purity + errors.ploidy * purity))


@pytest.mark.parametrize("seed", range(9))
def test_the_event_prior_is_that_of_brute_force(seed):
    fit, clones, _, loci, _, profiles = called_genome(seed, "rounded", "unphased")
    expected = oracle.log_event_prior(sorted(set(loci)), profiles, fit.tumour.rates, clones.doubled)
    assert fit.events.log_prior == pytest.approx(expected, abs=1e-5)


def total_chance(means, alleles, snap, scale, wrong, shortness):
    """The sum over all calls that can be reported: over whole numbers, and by Gauss's rule between them."""
    wholes, (nodes, widths) = np.arange(16.0), np.polynomial.legendre.leggauss(20 if snap < 0.5 else 1)
    values = np.append(wholes, wholes[:, None] + 0.5 + nodes * (0.5 - snap))
    weights = np.append(np.ones(len(wholes)), np.tile(widths * (0.5 - snap), len(wholes)))
    values, weights = values[weights > 0], weights[weights > 0]
    if alleles == "total":
        copies = np.column_stack([values, 0 * values])
    else:
        first, second = np.meshgrid(values, values)
        copies, weights = np.column_stack([first.ravel(), second.ravel()]), np.outer(weights, weights).ravel()
    if alleles == "unphased":
        # Either order of the alleles is the same call, but for a tie, which has one order.
        weights = weights * np.where(first == second, 1, 0.5).ravel()
    ones = np.ones(len(copies))
    by_locus = snap * ones, np.full(len(ones), ALLELES[alleles]), ones < 0, 0 * ones
    by_sample = (np.full((len(ones), 1), float(value)) for value in (1, shortness, 0))
    calls = Calls(copies[:, None].copy(), np.ones((len(ones), 2), np.int64), *by_sample, *by_locus, True)
    errors = CallErrors(scale, np.array([wrong]), np.ones(1))
    return weights @ np.exp(-judge_calls(calls, errors, np.tile(means, (len(ones), 1, 1)))[COST, :, 0])


@pytest.mark.parametrize("snap", [0.5, 0.15, LEAST_SNAP])
@pytest.mark.parametrize("alleles", ["phased", "total", "unphased"])
def test_the_chances_of_all_calls_sum_to_one(alleles, snap):
    rng = np.random.default_rng(0)
    for means in [(1.0, 1.0), (1.5, 1.5), (1.0, 0.0), (0.0, 0.0), *rng.uniform(0, 3, (4, 2))]:
        rest = rng.choice(SCALES[3:]), rng.uniform(0.01, 0.2), rng.choice([0, 0.5])
        assert total_chance(np.array(means), alleles, snap, *rest) == pytest.approx(1, abs=1e-3), means


@pytest.mark.parametrize("is_doubled", [False, True])
@pytest.mark.parametrize("rate", [0.001, SETTINGS.change_rate, SETTINGS.trunk_change_rate, 0.6])
def test_the_chances_of_all_fresh_draws_sum_to_one(rate, is_doubled):
    """The changes of over 40 copies, which are left out, have a chance below `2 rate / 1000`."""
    changes, rest = list(product(range(-40, 41), repeat=2)), (np.full(2, rate), np.array([False, is_doubled]))
    profiles = np.array([[[(1, 1), change]] for change in changes], np.int32)
    fast = np.exp([judge_changes(one, np.zeros(1), np.ones(1, bool), *rest).log_prior for one in profiles])
    assert fast == pytest.approx([oracle.fresh_chance(change, rate, is_doubled) for change in changes], rel=1e-9)
    assert 1 - 2e-3 * rate < fast.sum() <= 1


def event_cost(clones, node, length, pieces):
    """That of a gain in the middle of a chromosome. One sample's calls differ a little between its pieces."""
    regions = regions_of("1", [50 * MEGABASE, *[length // pieces] * pieces, 50 * MEGABASE])
    calls = [np.array([(1, 1), (1 + index / 100, 1)]) for index in range(len(regions))]
    purity, profiles = 1 - clones.usage[0], np.zeros((2, len(regions), len(clones.parents), 2), int)
    data = without_reads([segment_with(one, purity, at) for one, at in zip(calls, regions, strict=True)], purity)
    assert len(data.loci) == pieces + 2
    profiles[1, 1:-1, node, 0] = 1
    plain, changed = (Fit(data, tumour_of(data, clones, one)).events for one in profiles)
    assert changed.runs.tolist() == [one == node for one in range(len(clones.parents))]
    return plain.log_prior - changed.log_prior


@pytest.mark.parametrize("node", [1, 2], ids=["trunk", "branch"])
@pytest.mark.parametrize("megabases", [15, 30, 120])
def test_an_event_in_ten_loci_costs_no_more_than_its_length_adds(megabases, node):
    """The chain pays for a run's length only where the run is cut, at one unit for each `event_length`."""
    clones, length = draw_clones(np.random.default_rng(0), 2, 2), megabases * MEGABASE
    whole, cut = (event_cost(clones, node, length, pieces) for pieces in (1, 10))
    assert -1 < cut - whole < 1 + length / SETTINGS.event_length
