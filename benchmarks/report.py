"""Time to render the report, and its size: `python -m benchmarks.report [RESULT_FOLDER...]`.

With no folder, it solves the example tumour and a simulated one of 50,000 SNVs in 10 samples.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import ppmdp_ete
from ppmdp_ete.report import render_report
from ppmdp_ete.simulation.tumour import simulate_tumour

EXAMPLE = Path(__file__).parent.parent / "formats" / "examples" / "native.tsv"


def results(folders: list[str]) -> Iterator[tuple[str, ppmdp_ete.Result]]:
    if folders:
        yield from ((folder, ppmdp_ete.load(folder)) for folder in folders)
    else:
        yield "example", ppmdp_ete.solve(ppmdp_ete.read(EXAMPLE))
        yield "50,000 SNVs", ppmdp_ete.solve(simulate_tumour(snvs=50_000, samples=10).observations)


def main() -> None:
    print("result\tCPU seconds\tMB")
    for name, result in results(sys.argv[1:]):
        start = time.process_time()
        html = render_report(result)
        print(f"{name}\t{time.process_time() - start:.2f}\t{len(html.encode()) / 1e6:.2f}", flush=True)


if __name__ == "__main__":
    main()
