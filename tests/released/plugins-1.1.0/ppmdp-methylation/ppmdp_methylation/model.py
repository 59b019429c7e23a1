"""A site that normal cells leave unmethylated becomes partly or fully methylated, and stays so."""

from collections.abc import Iterator

from ppmdp_ete import Locus, StateTree, StateTreeModel

UNMETHYLATED, PARTIAL, METHYLATED = STATES = ("unmethylated", "partial", "methylated")
# Wide, because a tree must fit the intervals of every state, site and sample at once.
COVERAGE = 0.999


def propose(locus: Locus) -> Iterator[StateTree]:
    """Full methylation follows partial methylation, or arises apart from it. A state never seen is no event."""
    if not all(state in locus.measurements for state in STATES):
        return
    cells = {state: locus.measurements[state] for state in STATES}
    totals = [sum(counts) for counts in zip(*cells.values(), strict=True)]
    intervals = {state: list(map(_interval, cells[state], totals)) for state in STATES}
    low = {state: [ends[0] for ends in intervals[state]] for state in STATES}
    high = {state: [ends[1] for ends in intervals[state]] for state in STATES}
    seen = [state for state in (PARTIAL, METHYLATED) if any(cells[state])]
    if seen:
        yield StateTree.from_edges([(UNMETHYLATED, state) for state in seen], low=low, high=high)
    if len(seen) == 2:
        yield StateTree.from_edges([(UNMETHYLATED, PARTIAL), (PARTIAL, METHYLATED)], low=low, high=high)


def _interval(count: float, total: float) -> tuple[float, float]:
    """The Clopper-Pearson interval of a share of cells; from 0 to 1 where none were counted."""
    # Every plugin is imported on every run, so SciPy waits until it is needed.
    from scipy.special import betaincinv

    tail = (1 - COVERAGE) / 2
    low = betaincinv(count, total - count + 1, tail) if count else 0.0
    high = betaincinv(count + 1, total - count, 1 - tail) if count < total else 1.0
    return low, high


MODEL = StateTreeModel("methylation", "unmethylated, partial and methylated sites, from cell counts", propose)
