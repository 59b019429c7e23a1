"""The parts of the page that change as the reader steps from tree to tree."""

import base64
import json
import zlib
from dataclasses import replace
from typing import Any

from ppmdp_ete.figures.composition import draw_composition
from ppmdp_ete.figures.tree import draw_tree
from ppmdp_ete.figures.usage import draw_usage
from ppmdp_ete.figures.view import TreeView
from ppmdp_ete.model.problem import Event
from ppmdp_ete.reading.account import counted
from ppmdp_ete.report.clones import clone_cards
from ppmdp_ete.report.edges import Edges
from ppmdp_ete.report.markup import Html, join
from ppmdp_ete.results.result import Result

_MOST_TREES, _FEWEST_TREES = 10, 3
_BUDGET = 40_000


def slots(view: TreeView, best: TreeView) -> dict[str, Html]:
    """The HTML of each element that has a `data-slot`."""
    edges = Edges(view)
    return {
        "score": join([_score(view, best)]),
        "tree": Html(draw_tree(view).to_svg()),
        "cards": clone_cards(view, edges),
        "usage": Html(draw_usage(view).to_svg()),
        "cumulative": Html(draw_usage(view, cumulative=True).to_svg()),
        "composition": Html(draw_composition(view).to_svg()),
        "edges": edges.table(),
    }


def packed_slides(result: Result, best: TreeView) -> list[str]:
    """The trees after the best, compressed, since they are much alike inside and may never be opened."""
    views = (replace(best, solution=result[row]) for row in range(1, _tree_limit(result, best)))
    return [_packed({"slots": slots(view, best), **finder(result, view, best)}) for view in views]


def finder(result: Result, view: TreeView, best: TreeView) -> dict[str, Any]:
    """What the script needs to find things in a tree: each character's clone, and each clone's events."""
    home = {name: vertex.number for vertex in view.vertices for name in vertex.mutations}
    return {
        "homes": [home.get(name) for name in result.observations.characters],
        "events": [
            [vertex.clone.label, *vertex.drivers, *(change.label for change in vertex.copy_changes)]
            for vertex in view.vertices
        ],
        "founder": view.founder.number,
        "moved": _moved(view, best),
    }


def _tree_limit(result: Result, best: TreeView) -> int:
    """Fewer trees are shown the more each costs in time and file size."""
    cost = len(best.vertices) * (len(result.samples) + 10) + len(result.observations.characters)
    return min(len(result), _MOST_TREES, max(_BUDGET // cost, _FEWEST_TREES))


def _packed(value: object) -> str:
    return base64.b64encode(zlib.compress(json.dumps(value).encode())).decode()


def _edges(view: TreeView) -> list[tuple[Event | None, Event | None]]:
    return [(view.vertices[vertex.parent or 0].clone.event, vertex.clone.event) for vertex in view.vertices]


def _moved(view: TreeView, best: TreeView) -> list[int]:
    known = set(_edges(best))
    return [number for number, edge in enumerate(_edges(view)) if edge not in known]


def _score(view: TreeView, best: TreeView) -> str:
    solution, edges = view.solution, len(view.vertices) - 1
    sentences = []
    if view is not best:
        moved = len(_moved(view, best))
        change = f"{counted(moved, 'edge')}, shaded below" if moved else "a state tree only"
        sentences.append(f"Differs from the best tree in {change}.")
    if solution.log_likelihood is not None:
        top = best.solution.log_likelihood
        gap = "" if view is best or top is None else f" ({solution.log_likelihood - top:+,.2f} against the best)"
        sentences.append(f"Log-likelihood {solution.log_likelihood:,.2f}{gap}.")
    if solution.representativeness < edges:
        shared = f"{solution.representativeness:.1f} of its {counted(edges, 'edge')}"
        sentences.append(f"On average, a tree that fits has {shared}.")
    return " ".join(sentences)
