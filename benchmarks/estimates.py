"""Estimates against known counts: `python -m benchmarks.estimates [SEEDS]`.

It covers the cases of over 5,000 trees. In smaller ones the population holds every tree, and the estimate is exact.
"""

import csv
import statistics
import sys

from benchmarks.measuring import CASES, header, row
from ppmdp_ete import read, solve


def main(seeds: int = 20) -> None:
    header("Case", "Trees", "Median error", "Largest error", "Intervals that hold the count")
    with (CASES / "expected.tsv").open() as table:
        known = {case["file"]: int(case["tree_count"]) for case in csv.DictReader(table, delimiter="\t")}
    all_errors, all_held = [], []
    for name, count in known.items():
        if count > 5000:
            results = [solve(read(CASES / name), count="estimate", seed=seed) for seed in range(seeds)]
            errors = [abs(result.tree_count / count - 1) for result in results]
            held = [low <= count <= high for low, high in filter(None, (result.count_interval for result in results))]
            _report(name.removesuffix(".tsv"), f"{count:,}" if count < 10**9 else f"{count:.2e}", errors, held)
            all_errors += errors
            all_held += held
    _report("All", "", all_errors, all_held)


def _report(name: str, count: str, errors: list[float], held: list[bool]) -> None:
    row(name, count, f"{statistics.median(errors):.2%}", f"{max(errors):.2%}", f"{sum(held)} of {len(errors)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
