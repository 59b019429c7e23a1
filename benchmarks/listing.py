"""Trees a second as arrays, as objects and in files, with peak memory: `python -m benchmarks.listing`."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.measuring import CASES, header, in_own_process, peak_megabytes, row
from ppmdp_ete import Result, read, solve

REPEATS = 3


def _export(to: str) -> Callable[[Result, int], int]:
    return lambda result, top: result.export(to, Path(os.devnull), top=top, all_solutions=True)


WAYS: dict[str, tuple[Callable[[Result, int], int], int]] = {
    "Parent vectors": (
        lambda result, top: sum(len(one.parents) for one in result.batches(all_solutions=True, top=top)),
        5_000_000,
    ),
    "Usages as arrays": (
        lambda result, top: sum(len(one.usages) for one in result.batches(all_solutions=True, top=top)),
        100_000,
    ),
    "`newick`": (_export("newick"), 100_000),
    "`jsonl`": (_export("jsonl"), 50_000),
    "`nhx`, tree by tree": (_export("nhx"), 500),
}


def rate(case: str, way: str) -> tuple[int, float, float]:
    """The trees listed, the best rate by CPU time, and the peak memory."""
    result, (go_through, top), seconds = solve(read(CASES / f"{case}.tsv"), keep=1), WAYS[way], []
    go_through(result, 1)  # Loads the compiled code.
    for _ in range(REPEATS):
        start = time.process_time()
        trees = go_through(result, top)
        seconds.append(time.process_time() - start)
    return trees, trees / min(seconds), peak_megabytes()


def main() -> None:
    header("Case", "Listed as", "Trees", "Trees a second", "Peak MB")
    for case in ("bench_1e4_n5_m2", "bench_1e7_n8_m3_x200"):
        for way in WAYS:
            trees, speed, megabytes = in_own_process(rate, case, way)
            row(case, way, f"{trees:,}", f"{speed:,.0f}", f"{megabytes:.0f}")


if __name__ == "__main__":
    main()
