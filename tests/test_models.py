"""The state-tree models and the frequencies that they lead to."""

import numpy as np
import pytest

from instances import changed, plain, tumour
from ppmdp_ete import Locus, Segment, StateTree, solve
from ppmdp_ete.states.frequencies import SnvGeometry
from ppmdp_ete.states.proposals import StateTreeProposer, TooComplex
from ppmdp_models import cna

N, M = (1, 1, 0), (1, 1, 1)


def propose(*states, models=("cna",), normal=(1, 1)):
    return StateTreeProposer(models).propose(Locus(("s",), (normal, *states)))


@pytest.mark.parametrize(
    ("states", "count"),
    [
        ([], 1),
        ([(1, 0)], 4),
        ([(2, 0)], 4),
        ([(2, 1)], 4),
        ([(2, 2)], 3),
        ([(3, 1)], 5),
        ([(4, 2)], 6),
        ([(0, 0)], 2),
        ([(1, 0), (2, 0)], 24),
        ([(1, 0), (2, 1)], 20),
        ([(2, 1), (2, 2)], 22),
        ([(2, 1), (3, 1)], 28),
    ],
)
def test_the_number_of_state_trees(states, count):
    assert len(propose(*states)) == len(propose(*states, models=())) == count


@pytest.mark.parametrize(
    ("model", "states"), [("snv", []), ("loh", [(2, 0)]), ("scd", [(1, 0)]), ("sca", [(2, 1)]), ("sca", [(1, 2)])]
)
def test_cna_gives_the_papers_trees_in_the_papers_cases(model, states):
    assert set(propose(*states, models=[model])) == set(propose(*states))
    assert not propose((2, 2), models=[model])


def test_no_lost_allele_comes_back():
    assert not propose((2, 1), normal=(1, 0))
    assert not any(
        parent[:2] == (1, 0) != child[:2] for tree in propose((1, 0), (2, 1)) for parent, child in tree.edges
    )


def test_mirrored_states_gain_different_alleles():
    inherited = [tree for tree in propose((1, 2), (2, 1)) if sum(parent == M for parent, _ in tree.edges) == 2]
    assert {tuple(state[2] for state in tree.states[2:]) for tree in inherited} == {(1, 2), (2, 1)}


MU, MU0 = 0.3, 0.7
ALLOWED_VAFS = {
    "S0": ([(N, M)], 0, 0.5),
    "S1": ([(N, (2, 0, 0)), ((2, 0, 0), (2, 0, 1))], 0, MU / 2),
    "S2": ([(N, M), (N, (2, 0, 0))], 0, MU0 / 2),
    "S3": ([(N, M), (M, (2, 0, 0))], 0, MU0 / 2),
    "S4": ([(N, M), (M, (2, 0, 2))], MU, (1 + MU) / 2),
    "S5": ([(N, M), (N, (1, 0, 0))], 0, MU0 / (1 + MU0)),
    "S6": ([(N, M), (M, (1, 0, 0))], 0, MU0 / (1 + MU0)),
    "S7": ([(N, M), (M, (1, 0, 1))], MU / (1 + MU0), 1 / (1 + MU0)),
    "S8": ([(N, (1, 0, 0)), ((1, 0, 0), (1, 0, 1))], 0, MU / (1 + MU0)),
    "S9": ([(N, M), (M, (2, 1, 2))], 2 * MU / (2 + MU), (1 + MU) / (2 + MU)),
    "S10": ([(N, M), (N, (2, 1, 0))], 0, MU0 / (2 + MU)),
    "S11": ([(N, M), (M, (2, 1, 1))], MU / (2 + MU), 1 / (2 + MU)),
    "S12": ([(N, (2, 1, 0)), ((2, 1, 0), (2, 1, 1))], 0, MU / (2 + MU)),
}


@pytest.mark.parametrize("name", ALLOWED_VAFS)
def test_the_papers_table_of_allowed_vafs(name):
    edges, least, most = ALLOWED_VAFS[name]
    tree = StateTree.from_edges(edges)
    mixture = {state[:2]: [MU] for state in tree.states if state[:2] != (1, 1)}

    def is_used(vaf):
        return any(one.state_trees["m0"] == tree for one in solve(tumour(changed(mixture, [vaf]))))

    assert [is_used(vaf) for vaf in (least, (least + most) / 2, most, most + 1e-4)] == [True, True, True, False]
    assert least == 0 or not is_used(least - 1e-4)


def test_the_error_of_proportions_covers_any_shift_of_that_size():
    states, shares, vaf = ((1, 1), (1, 0), (3, 1)), np.array([[0.5], [0.2], [0.3]]), np.array([0.3])
    for tree in propose(*states[1:]):
        geometry = SnvGeometry.of(tree, Segment("s", states, shares, 0.05))
        shifts = [0.05 * (np.eye(3)[to] - np.eye(3)[source])[:, None] for to in range(3) for source in range(3)]
        moved = [SnvGeometry.of(tree, Segment("s", states, shares + shift)).frequency(vaf) for shift in shifts]
        assert np.max(moved) - geometry.frequency(vaf) == pytest.approx(geometry.slack(vaf))


@pytest.mark.parametrize(
    ("observations", "options", "reason"),
    [
        (tumour(plain([0.1, (0.6, 0.7)])), {}, "in sample s1 the VAF's lower bound 0.6 is above 0.5"),
        (
            tumour(plain([0.4]), purity=[0.5]),
            {},
            "in sample s0 it needs at least 0.8 of all cells, and the purity allows 0.5",
        ),
        (
            tumour(changed({(2, 2): [0.5]}, [0.1])),
            {"models": ["snv", "loh"]},
            "(loh, snv) has a state tree for its copy states 1|1, 2|2",
        ),
        (tumour(changed({(x, 1): [0.1] for x in range(2, 8)}, [0.1])), {}, "7 copy states; the limit is 6"),
    ],
)
def test_an_incompatible_character_gets_its_reason(observations, options, reason):
    result = solve(observations, **options)
    assert result.tree_count == 0 and reason in result.left_out[0].reason


def test_the_limit_on_state_trees(monkeypatch):
    monkeypatch.setattr("ppmdp_ete.states.proposals.MAX_STATE_TREES", 50)
    result = solve(tumour(changed({(40, 1): [0.1], (300, 2): [0.1], (500, 9): [0.1]}, [0.1]), plain([0.1])))
    assert result[0].characters == ("m1",) and "more than 50 state trees" in result.left_out[0].reason


@pytest.mark.parametrize("seed", range(40))
def test_state_trees_are_counted_as_they_are_listed(seed):
    rng = np.random.default_rng(seed)
    drawn = rng.integers(0, 5, (1 + seed % 3, 2)).tolist()
    states = [tuple(state if seed % 4 == 0 else sorted(state, reverse=True)) for state in drawn]
    locus = Locus(("s",), tuple(dict.fromkeys([(1, int(seed % 7 > 0)), *states])))
    listed = len(set(cna.propose(locus)))
    assert [cna.exceeds(locus, limit) for limit in (listed // 2, max(listed - 1, 0), listed)] == [listed > 0] * 2 + [
        False
    ]


def test_a_locus_past_the_limit_is_not_listed(monkeypatch):
    monkeypatch.setattr(cna.CopyTree, "state_trees", None)
    with pytest.raises(TooComplex, match="more than 100,000"):
        StateTreeProposer().propose(Locus(("s",), ((1, 1), (25, 1), (40, 1), (60, 1))))
