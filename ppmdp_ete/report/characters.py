"""What became of each character: where it was placed, or why it was left out."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ppmdp_ete.figures.view import TreeView
from ppmdp_ete.figures.wording import character_noun, listing, plural
from ppmdp_ete.problem import LeftOut
from ppmdp_ete.report.markup import Html, join, row, table, tag
from ppmdp_ete.result import Result
from ppmdp_ete.solution import Placement
from ppmdp_ete.state_tree import StateTree, state_label

_REASONS = 30
_NAMES = 8


def character_columns(result: Result, best: TreeView | None, genes: Mapping[str, str]) -> dict[str, Any]:
    """The table of all characters, by column. The script shows it a page at a time."""
    observations, vertices = result.observations, best.vertices if best else ()
    names = observations.characters
    placed = {placement.character: placement for placement in result.placements}
    numbers = {vertex.clone.id: vertex.number for vertex in vertices}
    clones: dict[str, int | None] = {name: vertex.number for vertex in vertices for name in vertex.mutations}
    clones |= {name: numbers.get(placement.clone or "") for name, placement in placed.items()}
    trees: dict[str, StateTree | None] = dict(best.solution.state_trees if best else {})
    trees |= {name: placement.state_tree for name, placement in placed.items()}
    histories = {tree: _history(tree) for tree in set(trees.values()) if tree is not None}
    problems = _problems(result, genes)
    segments = [observations.segments[index].name for index in observations.segment_of.tolist()]
    return {
        "name": names,
        "clone": [clones.get(name) for name in names],
        "probability": [_probability(placed.get(name)) for name in names],
        "gene": _coded([genes.get(name, "") for name in names]),
        "segment": _coded(["" if segment == name else segment for name, segment in zip(names, segments, strict=True)]),
        "history": _coded([histories[tree] if (tree := trees.get(name)) else "" for name in names]),
        "problem": _coded([": ".join(problems.get(name, ())) for name in names]),
    }


def left_out_table(result: Result, genes: Mapping[str, str]) -> Html:
    """The characters that the best tree lacks or explains badly, gathered by reason."""
    groups = defaultdict(list)
    for name, problem in _problems(result, genes).items():
        groups[problem].append(f"{genes[name]} ({name})" if name in genes else name)
    noun = character_noun(result)
    if not groups:
        return tag("p", f"Nothing: the best tree accounts for every {noun}." if len(result) else "No reason is known.")
    ranked = sorted(groups.items(), key=lambda group: -len(group[1]))
    rows = [
        row([tag("span", f"{len(names):,} {fate}", class_="whole"), listing(names, _NAMES), reason])
        for (fate, reason), names in ranked[:_REASONS]
    ]
    rest = sum(len(names) for _, names in ranked[_REASONS:])
    more = tag("p", f"The next table gives the reasons for {plural(rest, f'more {noun}')}.") if rest else ""
    return join([table(["", f"{noun[0].upper()}{noun[1:]}s", "Why"], rows), more])


def _problems(result: Result, genes: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """The fate of each character that has a problem, and its reason."""
    problems = {entry.character: ("left out", _explanation(entry, genes)) for entry in result.left_out}
    for placement in result.placements:
        _, earlier = problems.get(placement.character, ("", ""))
        if not placement.good_fit:
            fate = "not placed" if placement.clone is None else "with a poor fit"
            reasons = dict.fromkeys(filter(None, (placement.reason, earlier)))
            problems[placement.character] = fate, "; ".join(reasons)
        elif earlier:
            problems[placement.character] = "placed after the search", earlier
    return problems


def _explanation(entry: LeftOut, genes: Mapping[str, str]) -> str:
    if all(name in entry.reason for name in entry.conflicts_with):
        return entry.reason
    return f"{entry.reason} ({listing([genes.get(name, name) for name in entry.conflicts_with], _NAMES)})"


def _probability(placement: Placement | None) -> float | None:
    return None if placement is None or placement.clone is None else round(placement.probability, 3)


def _history(tree: StateTree, state: int = 0) -> str:
    """`a → b → c` for a chain, and `a → [b; c]` for a fork."""
    below = [_history(tree, child) for child, parent in enumerate(tree.parents) if parent == state]
    label = state_label(tree.states[state])
    return label if not below else f"{label} → {below[0]}" if len(below) == 1 else f"{label} → [{'; '.join(below)}]"


def _coded(column: list[str]) -> dict[str, Any]:
    """A column with few distinct values, as those values and an index for each row."""
    codes = {value: code for code, value in enumerate(dict.fromkeys(column))}
    return {"values": list(codes), "codes": [codes[value] for value in column]}
