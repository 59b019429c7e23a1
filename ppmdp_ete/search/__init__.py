"""The search: from a problem to its solution space."""

from ppmdp_ete.search.clone_trees import count_trees
from ppmdp_ete.search.driver import heaviest_weight, neighbours, search, stream, stream_batches
from ppmdp_ete.search.runtime import Runtime

__all__ = ["Runtime", "count_trees", "heaviest_weight", "neighbours", "search", "stream", "stream_batches"]
