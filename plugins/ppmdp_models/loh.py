"""An SNV and one copy-neutral loss of heterozygosity."""

from collections.abc import Iterator

from ppmdp_ete import StateTreeModel, hookimpl
from ppmdp_models.one_change import state_trees


@hookimpl
def ppmdp_state_tree_models() -> Iterator[StateTreeModel]:
    yield StateTreeModel(
        "loh", "An SNV and a copy-neutral loss of heterozygosity", lambda locus: state_trees(locus, 2, 0)
    )
