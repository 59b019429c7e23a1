"""Files for fishplot, ape, MACHINA, MACH2, Metient and signature analysis."""

import io
import shutil
import subprocess
import zipfile
from itertools import groupby, permutations

import numpy as np
import pytest

from clone_trees import awkward, from_vafs, small
from ppmdp_ete import InputError


def returning():
    vafs = {"trunk": (0.5, 0.5, 0.5), "left": (0.4, 0, 0.4), "below": (0.2, 0, 0.3), "right": (0.1, 0.5, 0.1)}
    return from_vafs(vafs | {"late": (0, 0, 0.08)}, samples="ABC")


def in_r(package, script, *arguments):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", f"library({package})"], capture_output=True).returncode
    ):
        pytest.skip(f"R or its package {package} is not installed")
    return subprocess.run(["Rscript", "-e", script, *arguments], capture_output=True, text=True, check=True).stdout


def test_no_clone_of_a_fishplot_table_returns_in_any_order(rows):
    table = rows(returning(), "fishplot")
    fractions = np.array([[100] * 3, *([row[sample] for sample in "ABC"] for row in table)], float)
    parents = np.array([int(row["parent"]) for row in table])
    assert all((fractions[1:][parents == row].sum(axis=0) <= fractions[row]).all() for row in parents)
    for order in permutations(range(3)):
        assert all(sum(present for present, _ in groupby(row > 0)) == 1 for row in fractions[:, order])
    assert [row["A"] for row in table if row["label"] == "late"] == ["0.0"]


def test_fishplot_loads_it(tmp_path):
    returning().export("fishplot", tmp_path / "fish.tsv")
    script = (
        "f <- read.delim(commandArgs(TRUE)); "
        "cat(nrow(fishplot::createFishObject(as.matrix(f[, -(1:4)]), f$parent)@frac.table))"
    )
    assert in_r("fishplot", script, tmp_path / "fish.tsv") == "5"


def test_ape_reads_the_tree(doubled, tmp_path):
    doubled.export("newick", tmp_path / "tree", top=1)
    script = (
        "t <- ape::read.tree(commandArgs(TRUE)); n <- c(t$tip.label, t$node.label); "
        "cat(paste0(n[t$edge[, 1]], '>', n[t$edge[, 2]]))"
    )
    labels = {clone.id: clone.label for clone in doubled[0].clones}
    assert set(in_r("ape", script, tmp_path / "tree").split()) == {
        f"{labels[clone.parent]}>{clone.label}" for clone in doubled[0].clones[1:]
    }


@pytest.mark.parametrize("make", [returning, awkward, small, lambda: from_vafs({"only": (0.3, 0.2)})])
def test_the_migration_files_describe_one_tree(text, rows, make):
    def lines(to):
        return [line.split(" ") for line in text(make(), to).splitlines()]

    edges, observed = lines("mach2-tree"), {clone: sites for clone, *sites in lines("mach2-sites")}
    parents, children = map(set, zip(*edges, strict=True))
    assert len(parents - children) == 1 and len(children) == len(edges)
    assert children - parents <= observed.keys() <= parents | children

    parent_of, leaves = {child: parent for parent, child in lines("machina-tree")}, dict(lines("machina-sites"))
    assert leaves.keys() == parent_of.keys() - set(parent_of.values())
    pairs = {(clone, site) for clone, sites in observed.items() for site in sites}
    assert {(parent_of[leaf], site) for leaf, site in leaves.items()} == pairs

    table = rows(make(), "metient-sites")
    names = {row["cluster_index"]: row["cluster_label"] for row in table}
    assert list(names) == [str(index) for index in range(len(edges) + 1)]
    assert [[names[end] for end in edge] for edge in lines("metient-tree")] == edges
    assert {(row["cluster_label"], row["anatomical_site_label"]) for row in table if row["present"] == "1"} == pairs


def test_clones_are_observed_where_they_live(text, doubled):
    observed = {clone: sites for clone, *sites in map(str.split, text(doubled, "mach2-sites").splitlines())}
    assert observed[doubled[0].find("FBXW7")[0].id] == ["Lung"]
    assert observed[doubled[0].find("SMAD4")[0].id] == ["Colon2", "Lung"]


def test_every_snv_is_in_the_vcf_of_its_clone_or_listed_as_left_out(doubled):
    doubled.export("clone-vcfs", packed := io.BytesIO())
    files = {name: zipfile.ZipFile(packed).read(name).decode() for name in zipfile.ZipFile(packed).namelist()}
    assert files.pop("left_out.tsv", "\n").count("\n") - 1 == len(doubled.left_out)
    for clone in doubled[0].clones[1:]:
        records = [line.split("\t") for line in files.get(f"{clone.id}.vcf", "").splitlines() if line[0] != "#"]
        assert sorted(f"{row[0]}:{row[1]}:{row[3]}>{row[4]}" for row in records) == sorted(clone.snvs)
    with pytest.raises(InputError, match="positions and alleles"):
        small().export("clone-vcfs", io.BytesIO())
