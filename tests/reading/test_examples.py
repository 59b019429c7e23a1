"""One tumour, written in every format."""

import io
import subprocess
import sys

import numpy as np
import pytest

from ppmdp_ete import read, solve
from ppmdp_ete.reading import write_native

SAMPLES = ["Primary", "Liver1", "Liver2", "Lung1", "Lung2"]
ROUTES = {
    "vcf+theta": ["tumour.vcf", "theta/*"],
    "vcf+hatchet": ["tumour.vcf", "hatchet.seg.ucn"],
    "vcf+battenberg": ["tumour.vcf", "battenberg/*_subclones.txt"],
    "maf+segments": ["tumour.maf", "segments.tsv"],
    "pyclone": ["pyclone/*"],
    "pyclone_vi": ["pyclone_vi.tsv"],
    "decifer": ["decifer.tsv"],
    "pairtree+hatchet": ["pairtree.ssm", "hatchet.seg.ucn"],
    "wide+purple": ["wide.tsv", "purple/*"],
    "conipher": ["conipher.tsv"],
    "ancestree+hatchet": ["ancestree.txt", "hatchet.seg.ucn"],
}
WITHOUT_PURITY = ("maf+segments", "pyclone", "decifer")


def read_route(examples, route):
    files = [path for pattern in ROUTES[route] for path in sorted(examples.glob(pattern))]
    options = {"purity": examples / "purity.tsv", "proportion_error": 0.03} if route in WITHOUT_PURITY else {}
    return read(files, tumour=SAMPLES, **options)


def trees(observations):
    """Each solution as its set of edges, with characters known by their place in the input."""
    place = {name: index for index, name in enumerate(observations.characters)}

    def edges(solution):
        nodes = list(solution.to_ete().traverse())
        label = {node: frozenset((place[name], state) for name, state in node.pairs) for node in nodes}
        return frozenset((label[node.up], label[node]) for node in nodes[1:])

    return {edges(solution) for solution in solve(observations)}


@pytest.mark.parametrize("route", ROUTES)
def test_every_format_gives_the_same_data(examples, mixtures, route):
    expected, found = read(examples / "native.tsv"), read_route(examples, route)
    assert found.samples == expected.samples
    for matrix in ("ref", "alt", "purity"):
        np.testing.assert_array_equal(getattr(found, matrix), getattr(expected, matrix))
    assert list(mixtures(found).values()) == list(mixtures(expected).values())
    assert found.segment_of[4] == found.segment_of[5]
    assert found.purity_error == expected.purity_error == 0.03


def test_the_folder_of_a_pipeline_gives_the_same_data(examples, mixtures):
    expected, found = read(examples / "native.tsv"), read(examples / "sarek")
    assert found.samples == tuple(f"P1_{sample}" for sample in SAMPLES)
    assert (found.alt.tolist(), found.purity.tolist()) == (expected.alt.tolist(), expected.purity.tolist())
    assert mixtures(found) == mixtures(expected)


def test_every_format_gives_the_same_solutions(examples):
    expected = trees(read(examples / "native.tsv"))
    assert 1 < len(expected) < 1000
    for route in ROUTES:
        assert trees(read_route(examples, route)) == expected, route


@pytest.mark.parametrize("route", [*ROUTES, "spruce", "strelka"])
def test_converted_output_reads_back_the_same(examples, tmp_path, content, route):
    if route == "spruce":
        original = read(examples / "spruce.tsv", segments=examples / "spruce.intervals", purity=0.9)
    elif route == "strelka":
        original = read(sorted(examples.glob("strelka/*")), clusters=examples / "clusters.tsv")
    else:
        original = read_route(examples, route)
    write_native(original, stream := io.StringIO())
    (tmp_path / "table").write_text(stream.getvalue())
    assert content(read(tmp_path / "table")) == content(original)


def test_the_files_are_what_the_script_writes(examples, tmp_path):
    subprocess.run([sys.executable, "-B", examples / "simulate.py", tmp_path], check=True)
    written = [path.relative_to(tmp_path) for path in tmp_path.rglob("*") if path.is_file()]
    assert len(written) > 40
    assert [path for path in written if (tmp_path / path).read_text() != (examples / path).read_text()] == []
