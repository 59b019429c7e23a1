"""The tree with the support of its edges."""

from ppmdp_ete.figures.branching import Branching
from ppmdp_ete.figures.figure import MARGIN, Figure
from ppmdp_ete.figures.marks import SMALL, Legend
from ppmdp_ete.figures.outline import Outline, row_centre
from ppmdp_ete.figures.palette import ALERT, MUTED, RULE
from ppmdp_ete.figures.shapes import Box, Shape, Text
from ppmdp_ete.figures.view import TreeView, Vertex, view_of
from ppmdp_ete.figures.wording import FIRM_SUPPORT
from ppmdp_ete.result import Result
from ppmdp_ete.solution import Solution

_MIN_WIDTH = 440
_MAX_BRANCHING_WIDTH = 1000
_MAX_BRANCHING_HEIGHT = 1000
_BAR = 70
_SUPPORT_COLUMN = _BAR + 48


def tree_figure(source: Result | Solution, *, rank: int = 1) -> Figure:
    """A tree with its events and edge support. One too large to branch across a page gets a row for each clone.

    Args:
        source: A result, or one solution. Only a result knows gene names, and whether support is estimated.
        rank: Which tree of a result to draw; 1 is the best.
    """
    return draw_tree(view_of(source, rank))


def draw_tree(view: TreeView) -> Figure:
    branching = Branching(view)
    if branching.width <= _MAX_BRANCHING_WIDTH and branching.height <= _MAX_BRANCHING_HEIGHT:
        width = max(branching.width, _MIN_WIDTH)
        return _with_legend(view, branching.draw(width), width, branching.height)
    outline = Outline(view, details=True)
    right, top = max(outline.right + _SUPPORT_COLUMN, _MIN_WIDTH), MARGIN + 18
    left = right - _SUPPORT_COLUMN
    bars = [_support_bar(view, vertex, left, row_centre(top, vertex.number)) for vertex in view.vertices]
    shapes = [Text(left, MARGIN + 7, "edge support", SMALL, MUTED), *outline.draw(top, right, bars)]
    return _with_legend(view, shapes, right + MARGIN, top + outline.height + 8)


def _support_bar(view: TreeView, vertex: Vertex, x: float, y: float) -> list[Shape]:
    if vertex.parent is None:
        return []
    colour = MUTED if vertex.support >= FIRM_SUPPORT else ALERT
    return [
        Box(x, y - 3, _BAR, 6, RULE),
        Box(x, y - 3, _BAR * vertex.support, 6, colour),
        Text(x + _SUPPORT_COLUMN - 8, y, view.support_text(vertex), SMALL, colour, "end"),
    ]


def _with_legend(view: TreeView, shapes: list[Shape], width: float, top: float) -> Figure:
    legend = Legend(top, width)
    legend.events(view)
    legend.new_line()
    legend.edges()
    legend.sentence(f"Support is the {view.support_meaning}.")
    return Figure(f"Events and edge support in {view.title}", width, legend.bottom + MARGIN, shapes + legend.shapes)
