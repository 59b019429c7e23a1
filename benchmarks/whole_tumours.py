"""Time, memory and fit of whole `ppmdp solve` runs with default options.

`python -m benchmarks.whole_tumours FOLDER` solves the published tumours in that folder, which docs/validation.md
lists. `python -m benchmarks.whole_tumours [SNVS...]` solves simulated ones of 10 samples, each with its own breakpoints
and a called segment for every 25 SNVs. With no argument it also builds a tree of 1,000 unclustered SNVs.
"""

import csv
import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measuring import PPMDP, run_command

PUBLISHED = (
    "pyclone-vi/tracerx.tsv",
    "pyclone-vi/mixing.tsv",
    "decifer/A12.decifer.input.tsv",
    "decifer/PDAC.decifer_input.tsv",
    "maf/CRC_HZ_V402_multiregion.maf",
    "pairtree/SJBALL022609.xeno.ssm",
    "ancestree/*.txt",
)
BREAKPOINT_ERROR = 5000
HEADER = f"{'':32}   SNVs samples clones good fit overdispersion seconds  CPU s    MB"


def measure(name: str, inputs: Sequence[Path | str], folder: Path) -> str:
    usage = run_command("solve", *inputs, "-o", folder, "--threads", "1", "--quiet")
    run = json.loads((folder / "summary.json").read_text())
    sizes = f"{run['characters_total']:6,} {len(run['samples']):7} {run['clusters_in_tree']:6}"
    fit = f"{run['snvs_good_fit'] / run['characters_total']:8.1%} {run['overdispersion']:14.2g}"
    return f"{name:32} {sizes} {fit} {usage.seconds:7.1f} {usage.cpu_seconds:6.1f} {usage.megabytes:5.0f}"


def write_calls(clones: Path, path: Path) -> None:
    """HATCHet's clones as a table of each sample's states, with breakpoints that differ between the samples."""

    def moved(row: dict[str, str], position: int) -> int:
        return position - random.Random(f"{row['SAMPLE']} {row['#CHR']} {position // 1000}").randrange(BREAKPOINT_ERROR)

    lines = ["sample\tchromosome\tstart\tend\tmajor\tminor\tccf\tpurity"]
    for row in csv.DictReader(clones.read_text().splitlines(), delimiter="\t"):
        purity, states = 1 - float(row["u_normal"]), Counter[tuple[str, ...]]()
        for key in (key for key in row if key.startswith("cn_clone")):
            states[tuple(sorted(row[key].split("|"), key=int, reverse=True))] += float(row[f"u_{key[3:]}"]) / purity
        start, end = int(row["START"]), int(row["END"])
        place = row["SAMPLE"], row["#CHR"], 1 if start == 1 else moved(row, start), moved(row, end) - 1
        lines += ["\t".join(map(str, [*place, *state, f"{ccf:.6f}", purity])) for state, ccf in states.items()]
    path.write_text("\n".join(lines) + "\n")


def simulated(snvs: int, folder: Path, *, unclustered: bool = False) -> str:
    sizes = ["--snvs", str(snvs), "--samples", "10", "--segments", str(snvs // 25)]
    subprocess.run([*PPMDP, "simulate", "-o", folder, *sizes], check=True, capture_output=True)
    write_calls(folder / "tumour.seg.ucn", folder / "calls.tsv")
    inputs = [folder / "tumour.vcf", "--copy-number", folder / "calls.tsv"]
    if unclustered:
        return measure("simulated, unclustered", [*inputs, "--clustering", "never"], folder / "result")
    row = measure("simulated", inputs, folder / "result")
    score = json.loads(subprocess.check_output([*PPMDP, "compare", folder / "result", folder]))
    return f"{row}  pairs right: {score['pairs_right']:.1%}"


def main(arguments: list[str]) -> None:
    print(HEADER)
    with tempfile.TemporaryDirectory() as scratch:
        if arguments and not arguments[0].isdigit():
            for path in (path for pattern in PUBLISHED for path in sorted(Path(arguments[0]).glob(pattern))):
                print(measure(path.name, [path], Path(scratch, path.name)), flush=True)
        else:
            for snvs in arguments or ("5000", "50000"):
                print(simulated(int(snvs), Path(scratch, snvs)), flush=True)
            if not arguments:
                print(simulated(1000, Path(scratch, "unclustered"), unclustered=True), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
