"""A minimal state-tree model: an SNV that ends up on every copy, as after an LOH too small for the caller to see."""

from collections.abc import Iterator

from ppmdp_ete import Locus, StateTree, StateTreeModel, hookimpl


def propose(locus: Locus) -> Iterator[StateTree]:
    """For a locus with one copy-number change: first the SNV, then that change, which leaves every copy mutated."""
    if len(locus.copy_states) == 2:
        normal, (x, y) = locus.copy_states
        yield StateTree.from_edges([((*normal, 0), (*normal, 1)), ((*normal, 1), (x, y, x + y))])


MODEL = StateTreeModel("homozygous", "an SNV that a copy-number change leaves on every copy", propose)


@hookimpl
def ppmdp_state_tree_models() -> Iterator[StateTreeModel]:
    yield MODEL
