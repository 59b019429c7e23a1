"""The tree with the support of its edges."""

from ppmdp_ete.figures.branching import Branching
from ppmdp_ete.figures.figure import MARGIN, Figure
from ppmdp_ete.figures.lettering import fitted
from ppmdp_ete.figures.marks import SMALL, Legend, clone_mark
from ppmdp_ete.figures.outline import Outline, row_centre
from ppmdp_ete.figures.palette import ALERT, MUTED, RULE
from ppmdp_ete.figures.shapes import Box, Shape, Text
from ppmdp_ete.figures.view import TreeView, Vertex, judged_support, view_of
from ppmdp_ete.figures.wording import percent, reaches
from ppmdp_ete.results.result import Result
from ppmdp_ete.results.solution import EdgeSupport, Solution

_MIN_WIDTH = 440
_MAX_BRANCHING_WIDTH = 1000
_MAX_BRANCHING_HEIGHT = 1000
_BAR = 70
_SUPPORT_COLUMN = _BAR + 48
_RIVAL_COLUMN = 240
_LEAST_RIVAL = 0.01


def tree_figure(source: Result | Solution, *, rank: int = 1, consensus: bool = False) -> Figure:
    """A tree with its events and edge support. One too large to branch across a page gets a row for each clone.

    Args:
        source: A result, or one solution. Only a result knows gene names, and whether support is estimated.
        rank: Which tree of a result to draw; 1 is the best.
        consensus: Draw the consensus of a result in its place.
    """
    return draw_tree(view_of(source, rank, consensus=consensus))


def draw_tree(view: TreeView) -> Figure:
    branching = Branching(view)
    if branching.width <= _MAX_BRANCHING_WIDTH and branching.height <= _MAX_BRANCHING_HEIGHT:
        width = max(branching.width, _MIN_WIDTH)
        return _with_legend(view, branching.draw(width), width, branching.height, dashes=True)
    return _draw_rows(view)


def _draw_rows(view: TreeView) -> Figure:
    outline, top = Outline(view, details=True), MARGIN + 18
    left = max(outline.right, _MIN_WIDTH - _SUPPORT_COLUMN)
    right = left + _SUPPORT_COLUMN
    shapes: list[Shape] = [Text(left, MARGIN + 7, "edge support", SMALL, MUTED)]
    cells = [_support_bar(view, vertex, left, row_centre(top, vertex.number)) for vertex in view.vertices]
    if any(_best_rival(view, vertex) for vertex in view.vertices):
        shapes.append(Text(right + 20, MARGIN + 7, "best other parent", SMALL, MUTED))
        for vertex, row in zip(view.vertices, cells, strict=True):
            row += _rival(view, vertex, right + 20, row_centre(top, vertex.number))
        right += _RIVAL_COLUMN
    shapes += outline.draw(top, right, cells)
    return _with_legend(view, shapes, right + MARGIN, top + outline.height + 8, dashes=False)


def _best_rival(view: TreeView, vertex: Vertex) -> EdgeSupport | None:
    return next((edge for edge in view.other_edges(vertex) if reaches(judged_support(edge), _LEAST_RIVAL)), None)


def _rival(view: TreeView, vertex: Vertex, x: float, y: float) -> list[Shape]:
    if (edge := _best_rival(view, vertex)) is None:
        return []
    parent = view.vertex_of.get(edge.parent)
    name = parent.name if parent else view.event_name(edge.parent)
    return [
        *(clone_mark(parent, x + 8, y, 10) if parent else ()),
        Text(x + 22, y, fitted(name, _RIVAL_COLUMN - 90, SMALL), SMALL, MUTED),
        Text(x + _RIVAL_COLUMN - 28, y, percent(judged_support(edge)), SMALL, MUTED, "end"),
    ]


def _support_bar(view: TreeView, vertex: Vertex, x: float, y: float) -> list[Shape]:
    if vertex.parent is None:
        return []
    colour = MUTED if vertex.is_firm else ALERT
    return [
        Box(x, y - 3, _BAR, 6, RULE),
        Box(x, y - 3, _BAR * vertex.support, 6, colour),
        Text(x + _SUPPORT_COLUMN - 8, y, view.support_text(vertex), SMALL, colour, "end"),
    ]


def _with_legend(view: TreeView, shapes: list[Shape], width: float, top: float, *, dashes: bool) -> Figure:
    legend = Legend(top, width)
    legend.events(view)
    if dashes and not view.consensus:
        legend.new_line()
        legend.edges()
    if any(vertex.driver_text for vertex in view.vertices):
        kind = "the listed drivers" if view.are_drivers_listed else "the variants annotated with the highest impact"
        is_doubtful = any(name.endswith("?") for vertex in view.vertices for name in vertex.drivers)
        legend.sentence(f"Names in purple are {kind}." + " One with ? more likely lies elsewhere." * is_doubtful)
    legend.sentence(f"Support is the {view.support_meaning}.")
    return Figure(f"Events and edge support in {view.title}", width, legend.bottom + MARGIN, shapes + legend.shapes)
