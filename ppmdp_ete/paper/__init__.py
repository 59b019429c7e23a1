"""The problem as the paper states it, free of cancer: frequency tensors, their solutions and the paper's objects.

A tensor is indexed by state, sample and character, as in the paper. A tree maps each pair `(character, state)` to its
parent pair, or to None below the root. A state tree lists the parent of each state, with -1 for state 0.
"""

from ppmdp_ete.paper.ancestry import AncestryEdge, AncestryGraph, ancestry_condition, ancestry_graph
from ppmdp_ete.paper.character import MultiStateCharacter
from ppmdp_ete.paper.matrices import binary_matrix, cumulative_frequencies, state_matrix, sum_condition, usage_matrix
from ppmdp_ete.paper.solving import solve_tensor, tree_of

__all__ = [
    "AncestryEdge",
    "AncestryGraph",
    "MultiStateCharacter",
    "ancestry_condition",
    "ancestry_graph",
    "binary_matrix",
    "cumulative_frequencies",
    "solve_tensor",
    "state_matrix",
    "sum_condition",
    "tree_of",
    "usage_matrix",
]
