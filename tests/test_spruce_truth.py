"""SPRUCE's error-free simulations: the true tree is a solution wherever our models have its state trees."""

import re
from ast import literal_eval
from collections import Counter

from ppmdp_ete import Locus, read, solve
from ppmdp_models import cna

NORMAL = (1, 1, 0)


def true_tree(path):
    """The parent of each `(character, state)`; None for the root."""
    edges = [map(literal_eval, ends) for ends in re.findall(r"^(\(.*\)) -> (\(.*\))\s*$", path.read_text(), re.M)]
    return {
        (str(child[0]), child[1]): None if parent[1] == NORMAL else (str(parent[0]), parent[1])
        for parent, child in edges
    }


def state_above(tree, vertex):
    above = tree[vertex]
    while above is not None and above[0] != vertex[0]:
        above = tree[above]
    return NORMAL if above is None else above[1]


def unfused(tree):
    """Where one edge holds both an SNV and a copy-number event, give the SNV a vertex of its own just above."""
    split = dict(tree)
    for vertex, parent in tree.items():
        before, after = state_above(tree, vertex), vertex[1]
        if before[2] == 0 < after[2] and before[:2] != after[:2]:
            snv = (vertex[0], (*before[:2], 1))
            split |= {snv: parent, vertex: snv}
    return split


def is_expressible(tree, observations):
    for name, segment in zip(observations.characters, observations.segment_of, strict=True):
        edges = {(state_above(tree, vertex), vertex[1]) for vertex in tree if vertex[0] == name}
        proposed = cna.propose(Locus(observations.samples, observations.segments[segment].copy_states))
        if edges not in (set(state_tree.edges) for state_tree in proposed):
            return False
    return True


def parents_of(solution):
    pairs = {clone.id: clone.pairs[0] for clone in solution.clones[1:]}
    return {pairs[clone.id]: pairs.get(clone.parent) for clone in solution.clones[1:]}


def test_the_true_tree_is_found_wherever_it_can_be_expressed(data):
    outcomes = Counter()
    for path in sorted((data / "spruce" / "perfect").glob("*.data")):
        observations, published = read(path), true_tree(path.with_suffix(".true.edgelist"))
        truth = unfused(published)
        if is_expressible(truth, observations):
            assert truth in map(parents_of, solve(observations, keep=1).all_solutions()), path.name
            outcomes["as published" if truth == published else "once unfused"] += 1
        else:
            outcomes["beyond the models"] += 1
    assert outcomes == {"as published": 12, "once unfused": 12, "beyond the models": 6}
