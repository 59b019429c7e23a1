"""An SNV and one single-copy deletion."""

from collections.abc import Iterator

from ppmdp_ete import StateTreeModel, hookimpl
from ppmdp_models.one_change import state_trees


@hookimpl
def ppmdp_state_tree_models() -> Iterator[StateTreeModel]:
    yield StateTreeModel("scd", "An SNV and a single-copy deletion", lambda locus: state_trees(locus, 1, 0))
