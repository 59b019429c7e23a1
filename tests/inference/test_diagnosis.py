from dataclasses import replace

import numpy as np
import pytest

from ppmdp_ete import Segment, solve


def said(result):
    return " ".join([*(check.message for check in result.checks), *result.notes])


def notes(observations, **options):
    return said(solve(observations, **options))


def test_a_good_fit_gets_no_blame(solved):
    assert not {"poorly", "--purity", "--proportion-error"} & set(said(solved).replace(".", " ").split())
    assert (solved.verdict, solved.checks) == ("sound", ())


def test_a_wrong_purity_is_traced_to_its_sample(counted):
    observations = counted([[0.4, 0.4, 0.4]] * 20 + [[0.1, 0.05, 0]] * 20, purity=np.array([0.8, 0.3, 0.8]))
    result = solve(observations)
    assert [(check.code, check.samples) for check in result.checks] == [("purity", ("S1",))]
    assert "S1 (about 0.80)" in said(result)
    assert result.purity == pytest.approx([0.8, 0.8, 0.8], abs=0.02)
    assert [len(clone.snvs) for clone in result[0].clones] == [0, 20, 20]


def test_a_misfit_in_one_sample_is_traced_to_it(counted):
    result = solve(counted([[0.3] * 3] * 20 + [[0.3, 0.9, 0.3]] * 4))
    assert [(check.code, check.samples) for check in result.checks if check.samples] == [("poor-fit", ("S1",))]


def test_a_purity_too_low_everywhere_does_not_cost_the_trunk(counted):
    result = solve(counted([[0.4, 0.4]] * 20 + [[0.1, 0]] * 20, purity=np.array([0.4, 0.4])))
    assert "samples S0 (about 0.80), S1 (about 0.80)" in said(result)
    assert [len(clone.snvs) for clone in result[0].clones] == [0, 20, 20]


def test_high_vafs_without_copy_number_are_explained(counted):
    result = solve(counted([[0.4, 0.45]] * 15 + [[0.9, 0.95]] * 4))
    assert {(one.clone, one.good_fit) for one in result.placements} == {("n1", True)}
    assert "about 4 variants point to a gain or a loss" in " ".join(result.notes)


def test_a_wrong_call_is_traced_to_its_segment(counted):
    observations = counted([[0.4, 0.4]] * 30 + [[0.9, 0.05]] * 5, clusters={f"m{snv}": "a" for snv in range(35)})
    wrong = Segment("chr9", ((1, 1), (2, 2)), np.array([[0.2, 0.2], [0.8, 0.8]]))
    observations = replace(
        observations, segments=(*observations.segments, wrong), segment_of=np.repeat([0, 1], [30, 5])
    )
    assert "chr9 (5 of 5)" in notes(observations)


def test_events_that_fit_no_clone_are_reported_and_left_off_the_tree(counted):
    observations = counted([[0.5, 0.5]] * 20 + [[0.45, 0.1]] * 20 + [[0.5, 0.5]])
    crossing = Segment("chr9", ((1, 1), (2, 1)), np.array([[0.6, 0.45], [0.4, 0.55]]))
    result = solve(
        replace(observations, segments=(*observations.segments, crossing), segment_of=np.repeat([0, 1], [40, 1]))
    )
    assert "is not on the best tree (chr9)" in " ".join(result.notes)
    assert not [event for clone in result[0].clones for event in clone.members if event.shared]
    assert result.placements[-1].good_fit


def test_many_missing_counts_are_pointed_out(counted):
    assert "50% of the counts are missing" in notes(counted([[0.4, 0], [0, 0.4]] * 8, depth=[[90, 0], [0, 90]] * 8))


def test_snvs_that_no_model_covers_are_listed(tumour):
    result = solve(tumour.observations, models=["snv"])
    assert len(result.left_out) >= 120 and result.summary()["characters_in_tree"] == 200 - len(result.left_out)
    assert sum("no model in use" in one.reason for one in result.left_out) == 120


def test_when_little_fits_unclustered_the_sample_and_the_options_are_named(counted):
    text = notes(counted([[0.3, 0.3]] + [[0.3, 0.8]] * 4, depth=1000), overdispersion=0)
    assert "only 1 of the 5" in text and "4 in sample S1" in text and "leaving out --overdispersion" in text


@pytest.mark.parametrize("clusters", [1, 3])
def test_a_misfit_cannot_hide_in_the_fitted_overdispersion(clusters, counted):
    vafs = [[0.45, 0.45, 0.45]] * 20 + [[0.4, 0, 0.02]] * 20
    observations = counted(vafs, clusters={f"m{i}": str(i % clusters) for i in range(40)})
    result = solve(observations)
    assert result.summary()["snvs_good_fit"] < 30 and "Leave out --clusters" in said(result)
    assert solve(observations, overdispersion=0.3).summary()["snvs_good_fit"] == 40


@pytest.mark.parametrize(
    ("top", "below", "fields", "suspect"),
    [
        ([0.5, 0.5], [0.3, 0.2], {}, True),
        ([0.5, 0.35], [0.3, 0.2], {}, False),
        ([0.5, 0.5], [0.3, 0.2], {"purity": np.ones(2)}, False),
        ([0.5, 0.5], [0.5, 0.5], {}, False),
    ],
)
def test_a_founder_that_looks_germline_is_pointed_out(top, below, fields, suspect, counted):
    assert ("are germline" in notes(counted([top] * 8 + [below] * 20, **fields))) == suspect


def test_a_sample_without_reads_is_named_and_not_blamed_on_the_caller(counted):
    text = notes(counted([[0.4, 0.4]] * 16, depth=[90, 0]))
    assert "no reads in sample S1" in text and "counts are missing" not in text


def test_an_snv_in_the_tree_with_no_variant_read_is_pointed_out(counted):
    assert "No sample has a variant read of m1." in notes(counted([[0.4, 0.4], [0, 0]]))


def test_no_segment_is_blamed_for_a_misfit_that_is_everywhere(counted):
    observations = counted([[0.4, 0.4], [0.4, 0]] * 20, clusters={f"m{snv}": "a" for snv in range(40)})
    segments = tuple(replace(observations.segments[0], name=f"chr{i}") for i in range(4))
    text = notes(replace(observations, segments=segments, segment_of=np.arange(40) // 10))
    assert "of 40 placed SNVs fit poorly" in text and "in the segments" not in text
