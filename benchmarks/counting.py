"""Whole processes on spaces of many trees: `python -m benchmarks.counting [DATA]`.

If PPMDP names another installation's command, each case is run with that too, straight after.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import CASES, PPMDP, ROOT, header, row, run_command

INPUTS = ROOT / "benchmarks" / "inputs"


def write_intervals(path: Path, intervals: list[list[tuple[float, float]]]) -> list[object]:
    cells = (
        f"m{snv}\tS{sample}\t{low}\t{high}\n"
        for snv, own in enumerate(intervals)
        for sample, (low, high) in enumerate(own)
    )
    path.write_text("character\tsample\tvaf_low\tvaf_high\n" + "".join(cells))
    return [path]


def cases(scratch: Path, data: Path | None) -> dict[str, list[object]]:
    metastases = [
        [(0.02 + snv / 1000, 0.12) if sample == site else (0, 0.005) for sample in range(5)]
        for site in range(5)
        for snv in range(5)
    ]
    found: dict[str, list[object]] = {
        "bench_1e7_n8_m3_x200": [CASES / "bench_1e7_n8_m3_x200.tsv"],
        "10 SNVs at depth 5": [INPUTS / "low_depth.csv", "--clustering", "never"],
        "12 SNVs in one sample": [INPUTS / "twelve_snvs.tsv", "--clustering", "never"],
        "12 SNVs with equal intervals": write_intervals(scratch / "equal.tsv", [[(0.05, 0.4)]] * 12),
        "5 metastases with 5 SNVs each": write_intervals(scratch / "sites.tsv", [[(0.5, 0.5)] * 5, *metastases]),
    }
    if data is not None:
        found["A22"] = [data / "spruce/A22.tsv", "--segments", data / "spruce/A22.intervals"]
    return found


def measure(program: list[str], arguments: list[object]) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        usage = run_command("solve", "-q", "--threads", 1, "-o", folder, *arguments, program=program)
        summary = json.loads(Path(folder, "summary.json").read_text())
    count, interval = summary["tree_count"], summary["count_interval"]
    return [
        f"{count:.2e} " + (f"± {interval[1] / count - 1:.0%}" if interval else f"({summary['count_kind']})"),
        f"{usage.cpu_seconds:.1f}",
    ]


def main(data: Path | None) -> None:
    programs = [PPMDP, *([[other]] if (other := os.environ.get("PPMDP")) else [])]
    header("Case", "Trees", "CPU seconds", *["Trees, other", "CPU seconds, other"] * (len(programs) - 1))
    with tempfile.TemporaryDirectory() as scratch:
        for name, arguments in cases(Path(scratch), data).items():
            row(name, *(cell for program in programs for cell in measure(program, arguments)))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
