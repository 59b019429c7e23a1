"""The shape that the paper's models share: one SNV and one copy-number change at a diploid locus."""

from collections.abc import Iterator

from ppmdp_ete import Locus, StateTree

NORMAL, MUTATED = (1, 1, 0), (1, 1, 1)


def state_trees(locus: Locus, major: int, minor: int) -> Iterator[StateTree]:
    """The four state trees of a locus whose only other copy state is `major|minor`, or its mirror image."""
    if locus.copy_states not in (((1, 1), (major, minor)), ((1, 1), (minor, major))):
        return
    x, y = locus.copy_states[1]
    yield StateTree.from_edges([(NORMAL, (x, y, 0)), ((x, y, 0), (x, y, 1))])
    yield StateTree.from_edges([(NORMAL, MUTATED), (NORMAL, (x, y, 0))])
    # An SNV that comes first ends on every copy of its allele.
    for copies in (major, minor):
        yield StateTree.from_edges([(NORMAL, MUTATED), (MUTATED, (x, y, copies))])
