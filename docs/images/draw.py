"""Draws the manual's pictures of the example tumours. Run it from the repository's root; it needs Chromium."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

import ppmdp_ete
from ppmdp_ete import figures

HERE = Path(__file__).parent


def photograph_report(result: ppmdp_ete.Result) -> None:
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        result.save(folder)
        arguments = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)
        page = browser.new_page(viewport={"width": 1360, "height": 1300})
        page.goto(Path(folder, "report.html").as_uri())
        page.fill("#search", "PIK3CA")
        page.screenshot(path=HERE / "report.png")


if __name__ == "__main__":
    demo = ppmdp_ete.solve(ppmdp_ete.read("formats/examples/native.tsv"))
    figures.tree_figure(demo).save(HERE / "demo-tree.svg")
    figures.usage_figure(demo).save(HERE / "demo-usage.svg")
    figures.composition_figure(demo).save(HERE / "demo-composition.svg")
    figures.fit_figure(demo).save(HERE / "demo-fit.svg")
    figures.tree_figure(demo, consensus=True).save(HERE / "demo-consensus.svg")

    folder = Path("formats/examples/doubled")
    files = folder / "colorectal.vcf", folder / "segments.tsv"
    colorectal = ppmdp_ete.solve(ppmdp_ete.read(*files, drivers=folder / "drivers.txt"))
    figures.tree_figure(colorectal).save(HERE / "colorectal-tree.svg")
    figures.genome_figure(colorectal).save(HERE / "colorectal-genome.svg")
    figures.ccf_figure(colorectal).save(HERE / "colorectal-ccf.svg")
    photograph_report(colorectal)
