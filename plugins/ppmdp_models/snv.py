"""An SNV at a locus whose copy number never changes."""

from collections.abc import Iterator

from ppmdp_ete import Locus, StateTree, StateTreeModel, hookimpl


def propose(locus: Locus) -> Iterator[StateTree]:
    if len(locus.copy_states) == 1:
        x, y = locus.copy_states[0]
        yield StateTree.from_edges([((x, y, 0), (x, y, 1))])


@hookimpl
def ppmdp_state_tree_models() -> Iterator[StateTreeModel]:
    yield StateTreeModel("snv", "An SNV and no copy-number change", propose)
