"""JSON, tables, fishplot and DOT."""

import csv
import json
import shutil
import subprocess
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pydot
import pytest

from clone_trees import AWKWARD, SAMPLES, awkward, clustered, exported, from_vafs, small, solved
from ppmdp_ete._support.quoting import cell_text, spreadsheet_cell
from ppmdp_ete.figures import event_style


def lines(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def table(path):
    with path.open(encoding="utf-8", newline="") as handle:
        return list(csv.DictReader(handle, delimiter="\t"))


def test_jsonl_has_one_line_a_tree_best_first(tmp_path):
    for line, solution in zip(lines(exported(awkward(), "jsonl", tmp_path)), awkward(), strict=True):
        assert (line["rank"], line["count_kind"], line["samples"]) == (solution.rank, "exact", list(SAMPLES))
        assert [(node["id"], node["parent"], node["events"], node["usage"]) for node in line["nodes"]] == [
            (c.id, c.parent, [{"character": name, "state": list(state)} for name, state in c.pairs], list(c.usage))
            for c in solution.clones
        ]


def test_a_midway_snv_has_its_parents_copy_state_and_a_mark(tmp_path):
    result = from_vafs({"m": (0.5, 0.5)}, {"m": ["3|1:1", "3|1:1"]})
    trees = [[node["events"] for node in line["nodes"]] for line in lines(exported(result, "jsonl", tmp_path))]
    midway = {"character": "m", "state": [1, 1, 1], "midway": True}
    assert [[], [midway], [{"character": "m", "state": [3, 1, 2]}]] in trees


def test_json_shows_clusters_placements_and_scores(tmp_path):
    result = clustered()
    document = json.loads(exported(result, "json", tmp_path).read_text())
    assert document["summary"]["tree_count"] == result.tree_count
    assert [edge["count"] for edge in document["edges"]] == [edge.count for edge in result.edge_support()]
    placements = {placement["character"]: placement for placement in document["placements"]}
    assert (placements["m0_7"]["clone"], placements["misfit"]["good_fit"]) == ("n1", False)
    best = document["trees"][0]
    assert best["log_likelihood"] == result[0].log_likelihood < 0
    assert best["nodes"][1]["weighted_support"] == result[0].clones[1].weighted_support > 0
    assert {"m0_7", "seg 2|1"} <= {member["label"] for member in best["nodes"][1]["members"]}


def test_the_snv_table_accounts_for_every_snv(tmp_path):
    rows = {row["character"]: row for row in table(exported(clustered(), "snvs", tmp_path))}
    assert list(rows) == list(clustered().observations.characters)
    assert rows["misfit"]["good_fit"] == "False"
    assert rows.pop("misfit")["reason"]
    assert sorted(Counter((row["gene"], row["clone"]) for row in rows.values()).values()) == [20, 20, 20]
    assert all(float(row["probability"]) > 0.9 and row["cluster"] for row in rows.values())


def test_a_character_that_is_left_out_has_its_reason(tmp_path):
    result = from_vafs({"a": (0.2, 0.2), "high": (0.9, 0.9)})
    held, left = table(exported(result, "snvs", tmp_path))
    assert (held["clone"], held["state"], held["in_tree"], held["reason"]) == ("n1", "1|1|1", "True", "")
    assert (left["clone"], left["in_tree"], left["reason"]) == ("", "False", result.left_out[0].reason)


def test_the_clone_table_counts_snvs_and_names_copy_number_events(tmp_path):
    root, trunk, *branches = table(exported(clustered(), "clones", tmp_path))
    assert (root["parent"], root["snvs"], trunk["copy_number_events"]) == ("", "0", "seg 2|1")
    assert [(row["parent"], row["snvs"]) for row in branches] == [("n1", "20")] * 2


def test_the_usage_table_holds_the_usage_matrix_of_each_tree(tmp_path):
    rows = table(exported(small(), "usages", tmp_path, top=6))
    for solution in small():
        usages = [float(row["usage"]) for row in rows if int(row["tree"]) == solution.rank]
        assert usages == solution.usage_matrix.T.ravel().tolist()


EDGE_COUNTS = {("normal", "a"): 6, ("normal", "b"): 3, ("a", "b"): 3, ("normal", "c"): 2, ("a", "c"): 2, ("b", "c"): 2}


def test_the_edge_table_counts_solutions(tmp_path):
    rows = table(exported(small(), "edges", tmp_path))
    assert {(row["parent"], row["child"]): int(row["count"]) for row in rows} == EDGE_COUNTS


@pytest.mark.parametrize("to", ["clones", "snvs", "usages", "edges", "fishplot"])
def test_names_survive_in_tables_and_never_start_a_formula(to, tmp_path):
    cells = {cell for row in table(exported(awkward(), to, tmp_path)) for cell in (*row, *row.values())}
    assert set(AWKWARD) <= set(map(cell_text, cells))
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


@pytest.mark.parametrize("text", ["=1", "'=1", "''+1", " =1", "-x", "@x", "\tx", "'plain", "plain", ""])
def test_the_formula_guard_can_be_taken_off(text):
    assert cell_text(spreadsheet_cell(text)) == text
    assert not spreadsheet_cell(text).lstrip(" ").startswith(("=", "+", "-", "@", "\t"))


def thirds():
    """In some trees three children fill their parent, with shares that rounding to nearest would push past it."""
    return from_vafs({"top": (0.25, 0.25)} | dict.fromkeys("abc", (1 / 12, 1 / 12)))


@pytest.mark.parametrize("result", [thirds, awkward, clustered])
def test_fishplot_fractions_are_percentages_that_nest_exactly(result, tmp_path):
    result = result()
    for solution in result:
        rows = [list(row.values()) for row in table(exported(result, "fishplot", tmp_path, rank=solution.rank))]
        parents = np.array([int(row[3]) for row in rows])
        fractions = np.array([[100, 100], *(row[4:] for row in rows)], float)
        assert [f"n{parent}" for parent in parents] == [clone.parent for clone in solution.clones[1:]]
        assert fractions == pytest.approx(100 * np.array([clone.frequency for clone in solution.clones]), abs=0.005)
        assert all((fractions[1:][parents == row].sum(axis=0) <= fractions[row]).all() for row in parents)


@pytest.mark.filterwarnings("ignore:::pydot")
def test_dot_draws_the_best_tree_with_coloured_events(tmp_path):
    (graph,) = pydot.graph_from_dot_file(exported(awkward(), "dot", tmp_path), encoding="utf-8")
    edges = {(edge.get_source(), edge.get_destination()): edge for edge in graph.get_edges()}
    assert list(edges) == [(clone.parent, clone.id) for clone in awkward()[0].clones[1:]]
    (loh,) = (edges[c.parent, c.id] for c in awkward()[0].clones[1:] if c.event.kind == "loh")
    assert event_style("loh").colour in loh.get("color")
    assert event_style("loh").symbol in loh.get("label")


@pytest.mark.filterwarnings("ignore:::pydot")
def test_the_solution_space_graph_labels_each_edge_with_its_count(tmp_path):
    (graph,) = pydot.graph_from_dot_file(exported(small(), "dot-space", tmp_path), encoding="utf-8")
    names = {
        node.get_name(): node.get("label").strip('"● ').split("\\n")[0]
        for node in graph.get_nodes()
        if node.get("label")
    }
    counts = {
        (names[e.get_source()], names[e.get_destination()]): int(e.get("label").strip('"')) for e in graph.get_edges()
    }
    assert counts == EDGE_COUNTS
    assert sum("solid" in edge.get("style") for edge in graph.get_edges()) == 3


@pytest.mark.parametrize("to", ["dot", "dot-space"])
def test_graphs_name_the_gene_where_it_is_known(to, tmp_path):
    result = solved("character sample vaf_low vaf_high gene", [("chr17:5:C>T", "A", 0.2, 0.2, "TP53")])
    assert "TP53" in exported(result, to, tmp_path).read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
@pytest.mark.parametrize("to", ["dot", "dot-space"])
def test_graphviz_shows_names_as_they_are(to, tmp_path):
    run = subprocess.run(["dot", "-Tsvg", exported(awkward(), to, tmp_path)], capture_output=True, check=True)
    shown = {text.text.strip("● \xa0*") for text in ElementTree.fromstring(run.stdout).findall(".//{*}text")}
    assert set(AWKWARD) <= shown
