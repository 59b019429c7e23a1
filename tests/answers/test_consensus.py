"""Ancestry against brute force, and the consensus against its promise."""

import io
import json
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import ppmdp_ete
from clone_trees import clustered, from_vafs, small, solved
from ppmdp_ete import InputError, Result
from ppmdp_ete.figures.text import closing_lines
from ppmdp_ete.trees import read_dendropy, read_ete


def random_vafs(seed, snvs=5):
    return {f"m{snv}": tuple(row) for snv, row in enumerate(np.random.default_rng(seed).integers(1, 9, (snvs, 2)) / 40)}


def by_brute_force(vafs):
    """Every parent vector that is a tree and keeps the sum rule. The root is the last vertex."""
    names, cells = list(vafs), np.vstack([2 * np.array(list(vafs.values())), [1, 1]])
    root, pairs, total = len(names), Counter(), 0
    for parents in product(range(root + 1), repeat=root):
        paths = [[parent] for parent in parents]
        for path in paths:
            while path[-1] != root and len(path) <= root:
                path.append(parents[path[-1]])
        is_tree = all(path[-1] == root for path in paths)
        if is_tree and (np.eye(root + 1)[list(parents)].T @ cells[:-1] <= cells + 1e-9).all():
            total += 1
            pairs.update((names[above], name) for name, path in zip(names, paths, strict=True) for above in path[:-1])
    return {pair: count / total for pair, count in pairs.items()}


def by_walking(batches, weights):
    """Each tree is walked down from its root. `weights` has one for each tree."""
    pairs, weight_of_next = Counter(), iter(weights)
    for batch in batches:
        labels = [event.label for event in batch.events]
        for events, parents in zip(batch.clone_events.tolist(), batch.clone_parents.tolist(), strict=True):
            above, weight = [[]], next(weight_of_next)
            for event, parent in zip(events[1:], parents[1:], strict=True):
                for label in above[parent]:
                    pairs[label, labels[event]] += weight
                above.append([*above[parent], labels[event]])
    assert next(weight_of_next, None) is None
    return {pair: weight / sum(weights) for pair, weight in pairs.items() if weight}


def support(table):
    return {(row["ancestor"], row["descendant"]): float(row["support"]) for row in table}


@pytest.mark.parametrize("seed", range(4))
def test_ancestry_equals_brute_force(rows, seed):
    vafs = random_vafs(seed)
    expected = by_brute_force(vafs)
    for keep in (1, 1000):
        table = rows(result := from_vafs(vafs, keep=keep), "ancestry")
        assert len(result[0].characters) == len(vafs)
        assert support(table) == pytest.approx(expected)
        assert {row["basis"] for row in table} == {"exact"}


@pytest.mark.parametrize("case", ["noisy_n4_m5_x50", "noisy_n3_m2_x50", "conflict_n8_m6_x1000"])
def test_an_snv_is_one_event_whatever_its_state_tree(rows, cases, case):
    result = ppmdp_ete.solve(ppmdp_ete.read(cases / f"{case}.tsv"), keep=3)
    expected = by_walking(result.batches(all_solutions=True), [1] * result.tree_count)
    assert support(rows(result, "ancestry")) == pytest.approx(expected)


def test_read_counts_weigh_the_trees(rows):
    counts = [(f"m{snv}", "A", 100 - alt, alt) for snv, alt in enumerate((30, 26, 12, 9))]
    result = solved("character sample ref alt", counts, overdispersion=0)
    weights = [np.exp(solution.log_likelihood - result[0].log_likelihood) for solution in result]
    found, expected = support(rows(result, "ancestry")), by_walking(result.batches(), weights)
    assert len(result) == result.tree_count
    assert [found.get(pair, 0) for pair in expected] == pytest.approx(list(expected.values()), abs=1e-4)


def test_a_sample_is_marked_and_close_and_a_small_one_is_refused():
    vafs = random_vafs(1, snvs=8)
    exact, estimated = from_vafs(vafs).ancestry(), from_vafs(vafs, count="estimate").ancestry()
    assert (exact.basis, estimated.basis) == ("exact", "estimate")
    assert estimated.support == pytest.approx(exact.support, abs=0.08)
    with pytest.raises(InputError, match="larger `keep`"):
        from_vafs(vafs, count="estimate", keep=5).consensus()


def test_withheld_support_gives_no_consensus_but_still_a_report(tmp_path):
    record = clustered()._record
    ranking = replace(record.reads.ranking, support_kind="withheld")
    result = Result(replace(record, reads=replace(record.reads, ranking=ranking)))
    with pytest.raises(InputError, match="withheld"):
        result.export("ancestry", stream := io.StringIO())
    assert stream.getvalue() == ""
    assert "Support: withheld" in "\n".join(closing_lines(result))
    assert len(result.save(tmp_path)) == 3


@pytest.mark.parametrize("threshold", [0.6, 0.9, 1])
@pytest.mark.parametrize("seed", range(8))
def test_every_edge_of_a_consensus_has_the_support_that_it_states(seed, threshold):
    result = from_vafs({name: np.array(vaf) * 2.4 for name, vaf in random_vafs(seed).items()})
    consensus, shares = result.consensus(threshold=threshold), by_walking(result.batches(), [1] * result.tree_count)
    labels = {clone.id: [event.label for event in clone.events] for clone in consensus.clones}
    for clone in consensus.clones[1:]:
        assert clone.support >= threshold
        for above in consensus.lineage(clone.id)[1:-1]:
            share = max(min(shares.get((one, own), 0) for own in labels[clone.id]) for one in labels[above.id])
            assert share == pytest.approx(clone.support) if above.id == clone.parent else share >= threshold - 1e-9
    held = [label for own in labels.values() for label in own] + [event.label for event in consensus.left_out]
    assert sorted(held) == sorted(result[0].characters)
    assert consensus.usage_matrix.sum(axis=1) == pytest.approx(1)


def forked():
    vafs = dict.fromkeys("abc", (0.5, 0.5)) | dict.fromkeys("de", (0.4, 0.05)) | {"f": (0.05, 0.4), "g": (0.01, 0.01)}
    return from_vafs(vafs)


def test_open_order_merges_and_an_event_that_fits_anywhere_joins_nothing():
    consensus = forked().consensus()
    snvs = {clone.id: "".join(sorted(clone.snvs)) for clone in consensus.clones}
    edges = {(snvs[clone.parent], snvs[clone.id]) for clone in consensus.clones[1:]}
    assert edges == {("", "abc"), ("abc", "de"), ("abc", "f"), ("abc", "g")}
    assert consensus.find("f")[0].id == forked()[0].find("f")[0].id
    assert consensus.common_ancestor("d", "f").id == "g1"


def test_twelve_snvs_show_the_same_two_clones_as_thirteen():
    alts = {"trunk": (22, 17, 17, 17, 27, 19, 19, 21), "sub": (7, 9, 7, 10)}
    counts = [(f"{name}{at}", "R1", 60 - alt, alt) for name, own in alts.items() for at, alt in enumerate(own)]
    observations = ppmdp_ete.read(
        ref=[row[2:3] for row in counts],
        alt=[row[3:] for row in counts],
        characters=[row[0] for row in counts],
        purity=0.7,
    )
    for clustering in ("auto", "always"):
        trunk, sub = ppmdp_ete.solve(observations, clustering=clustering, max_steps=10**8).consensus().clones[1:]
        assert (sub.parent, len(trunk.snvs), sorted(sub.snvs)) == (trunk.id, 8, ["sub0", "sub1", "sub2", "sub3"])


@pytest.mark.parametrize("to", ["nhx", "nexus", "nexml"])
def test_the_consensus_goes_through_tree_files(ppmdp, tmp_path, to):
    forked().save(tmp_path)
    assert ppmdp("export", tmp_path, "--to", to, "--consensus", "-o", tmp_path / "tree").exit_code == 0
    expected = [(node.clone, node.dist, node.support) for node in forked().consensus().to_ete().traverse()]
    assert [(node.clone, node.dist, node.support) for node in read_ete(tmp_path / "tree")[0].traverse()] == expected
    assert len(read_dendropy(tmp_path / "tree")[0].nodes()) == len(forked().consensus().to_dendropy().nodes()) == 5


def test_other_formats_take_the_consensus_or_say_why_not(text):
    nodes = json.loads(text(forked(), "jsonl", consensus=True))["nodes"]
    assert [node["id"] for node in nodes] == [clone.id for clone in forked().consensus().clones]
    for to in (
        "newick",
        "dot",
        "clones",
        "snvs",
        "usages",
        "fishplot",
        "mach2-tree",
        "tree-svg",
        "usage-svg",
        "fish-svg",
    ):
        assert "g2" in text(forked(), to, consensus=True)
    for options in ({"to": "ccf"}, {"to": "fit-svg"}, {"to": "nhx", "rank": 2}):
        with pytest.raises(InputError, match="Leave out `consensus`"):
            text(small(), consensus=True, **options)


def test_the_terminal_gives_the_consensus_before_the_best_tree():
    lines = closing_lines(forked())
    assert lines[1].startswith("Consensus: 4 clones") and lines[2].startswith("Best tree: 7 events")
    assert any(line.startswith("↓ g1 ● 3 SNVs") for line in lines)
