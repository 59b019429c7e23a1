"""Trees as plain dictionaries and lists, shared by the two JSON formats."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ppmdp_ete import Clone, Event, Result, Solution, StateTree

Record = dict[str, Any]


def count_record(result: Result) -> Record:
    return {"tree_count": result.tree_count, "count_kind": result.count_kind}


def tree_record(solution: Solution) -> Record:
    score = solution.log_likelihood
    return {
        "rank": solution.rank,
        "nodes": [_node_record(solution, clone) for clone in solution.clones],
        "samples": solution.samples,
        "representativeness": solution.representativeness,
        # JSON has no way to write the minus infinity of impossible counts.
        "log_likelihood": score if score is not None and math.isfinite(score) else None,
    }


def event_record(event: Event) -> Record:
    return {"label": event.label, "kind": event.kind, "owner": event.owner, "state": event.state}


def midway_snvs(solution: Solution, clone: Clone) -> set[str]:
    """The characters whose SNV arose in this clone in the course of a gain."""
    return {name for name, state in clone.pairs if state == _midway_state(solution.state_trees[name])}


def _midway_state(tree: StateTree) -> object:
    # Parents come first, so the first mutated state is the one that the SNV creates.
    return next(state for state in tree.states if state[2]) if tree.midway else None


def _node_record(solution: Solution, clone: Clone) -> Record:
    events: list[Record] = [{"character": character, "state": state} for character, state in clone.pairs]
    midway = midway_snvs(solution, clone)
    for event in events:
        if event["character"] in midway:
            event["midway"] = True
    node = {
        "id": clone.id,
        "parent": clone.parent,
        "events": events,
        "usage": clone.usage,
        "frequency": clone.frequency,
        "label": clone.label,
        "kind": clone.event and clone.event.kind,
        "support": clone.support,
        "weighted_support": clone.weighted_support,
    }
    return node | {"members": [event_record(member) for member in clone.members]} if clone.members else node
