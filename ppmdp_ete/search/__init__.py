"""The search: from a problem to its solution space."""

from ppmdp_ete.search.driver import heaviest_weight, neighbours, search, stream
from ppmdp_ete.search.runtime import Runtime

__all__ = ["Runtime", "heaviest_weight", "neighbours", "search", "stream"]
