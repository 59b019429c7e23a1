"""How right the best tree is on simulated tumours: `python -m benchmarks.accuracy [SEEDS [CONCENTRATION]]`.

Each tumour has 10 clones, 500 SNVs, 8 samples and depth 100, and 30% of its SNVs lie under subclonal copy-number
changes. It is solved with default options, and again with every locus taken as diploid.
"""

import sys
from dataclasses import replace

import numpy as np

from ppmdp_ete import Observations, Segment, solve
from ppmdp_ete.simulation import Comparison, compare, simulate_tumour


def without_copy_number(observations: Observations) -> Observations:
    diploid = Segment("genome", ((1, 1),), np.ones((1, len(observations.samples))))
    return replace(observations, segments=(diploid,), segment_of=np.zeros_like(observations.segment_of))


def summary(scores: list[Comparison]) -> str:
    right = np.array([score.pairs_right for score in scores])
    firm, true = sum(score.firm_edges for score in scores), sum(score.firm_edges_true for score in scores)
    return (
        f"pairs right: mean {right.mean():.1%}, least {right.min():.1%}, {(right >= 0.9).sum()} of {len(right)} seeds "
        f"at 90% or more; {np.mean([score.clones for score in scores]):.1f} clones; "
        f"edges of support 0.9 or more: {true} of {firm} true ({true / max(firm, 1):.1%})"
    )


def main(seeds: int, concentration: float) -> None:
    aware, ignoring = [], []
    print("seed  clones  pairs right  clones  pairs right, copy number ignored")
    for seed in range(seeds):
        observations, truth = simulate_tumour(seed=seed, concentration=concentration)
        aware.append(compare(solve(observations)[0], truth))
        ignoring.append(compare(solve(without_copy_number(observations))[0], truth))
        print(
            f"{seed:4}",
            *(f"{s.clones:6}  {s.pairs_right:11.1%}" for s in (aware[-1], ignoring[-1])),
            sep="  ",
            flush=True,
        )
    print(f"with copy number     {summary(aware)}\ncopy number ignored  {summary(ignoring)}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20, float(sys.argv[2]) if sys.argv[2:] else 0.5)
