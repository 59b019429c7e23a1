"""The display of real results, from input files to pictures."""

import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import ppmdp_ete
from ppmdp_ete.figures import tree_figure


@pytest.fixture(scope="module")
def folder(examples, tmp_path_factory):
    folder = tmp_path_factory.mktemp("result")
    ppmdp_ete.solve(ppmdp_ete.read(examples / "tumour.vcf", copy_number=[examples / "hatchet.seg.ucn"])).save(folder)
    return folder


def test_the_saved_report_works(visit, folder):
    page = visit((folder / "report.html").read_text(encoding="utf-8"))
    assert "exact count" in page.inner_text(".verdicts")
    assert "failed a filter" in page.inner_text("#run")
    assert "chr8:45-145 Mb 2|1" in page.text_content("#tree svg")
    page.fill("#search", "TP53")
    assert "TP53" in page.text_content("#tree g.match")
    page.click("#next")
    page.wait_for_selector("#tree-title:text-is('Tree 2')")


def test_results_and_trees_show_in_a_notebook(visit, folder):
    result = ppmdp_ete.load(folder)
    page = visit('<meta charset="utf-8">' + result._repr_html_())
    assert page.locator("svg").count() == 2
    assert f"{result.tree_count:,} (exact count)" in page.inner_text("table")
    assert "normal" in ElementTree.fromstring(result[0]._repr_svg_()).itertext()


@pytest.mark.parametrize("subject", ["tree", "usage", "composition", "fit"])
def test_a_png_looks_as_the_svg_does_in_a_browser(ppmdp, visit, folder, tmp_path, subject):
    assert ppmdp("export", folder, "--to", f"{subject}-png", "-o", tmp_path / "ours.png").exit_code == 0
    svg = ppmdp("export", folder, "--to", f"{subject}-svg").stdout
    page = visit(f'<meta charset="utf-8">{svg}', device_scale_factor=3)
    page.locator("svg").screenshot(path=tmp_path / "browser.png")
    ours, theirs = (blurred(imread(tmp_path / name)) for name in ("ours.png", "browser.png"))
    assert np.corrcoef(ours, theirs)[0, 1] > 0.9


def blurred(image, block=24):
    rows, columns = (size // block for size in image.shape[:2])
    blocks = image[: rows * block, : columns * block, :3].reshape(rows, block, columns, block, 3)
    return blocks.mean(axis=(1, 3)).ravel()


def test_a_picture_is_of_the_rank_asked_for(ppmdp, folder):
    written = ppmdp("export", folder, "--to", "tree-svg", "--rank", 2).stdout
    assert written.strip() == tree_figure(ppmdp_ete.load(folder), rank=2).to_svg()


def test_the_report_needs_no_plotting_library(folder):
    script = "import sys, ppmdp_ete as p; p.load(sys.argv[1]).save(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script, folder], capture_output=True, text=True, check=True).stdout
    assert "ppmdp_ete.report" in modules.split()
    assert not {"matplotlib", "ete3", "PyQt5"} & set(modules.split())
