"""A tree with one row for each clone, so that no labels can collide and columns can stand beside it."""

from collections.abc import Sequence

from ppmdp_ete.figures.figure import MARGIN
from ppmdp_ete.figures.lettering import fitted, text_width
from ppmdp_ete.figures.marks import SMALL, clone_group, clone_mark, event_mark, event_marks, name_colour
from ppmdp_ete.figures.palette import DRIVER, EDGE, MUTED, PAPER, STRIPE
from ppmdp_ete.figures.shapes import Box, Line, Shape, Text
from ppmdp_ete.figures.view import TreeView, Vertex

ROW = 27
_RADIUS = 11
_LANE = 22
_MARK = 13
_MAX_LANES = 10
_NAME_SIZE = 12


def lanes(vertices: Sequence[Vertex]) -> list[int]:
    """How far each vertex is indented. An only child stays below its parent; in a deep tree, any last child does."""
    indented = _lanes(vertices, last_child_stays=False)
    return indented if max(indented) < _MAX_LANES else _lanes(vertices, last_child_stays=True)


def _lanes(vertices: Sequence[Vertex], *, last_child_stays: bool) -> list[int]:
    lane = [0] * len(vertices)
    for vertex in vertices:
        for child in vertex.children:
            stays = child == vertex.children[-1] and (last_child_stays or len(vertex.children) == 1)
            lane[child] = lane[vertex.number] + (not stays)
    return lane


class Outline:
    """The tree at the left of a figure. With `details`, rows have room for more than the names."""

    def __init__(self, view: TreeView, *, details: bool) -> None:
        self._view, self._vertices = view, view.vertices
        self._x = [MARGIN + 4 + _RADIUS + _LANE * lane for lane in lanes(view.vertices)]
        self._names = [fitted(vertex.name, 220 if details else 190, _NAME_SIZE) for vertex in view.vertices]
        self._details = [
            fitted(vertex.driver_text or vertex.detail, 300, SMALL) if details else "" for vertex in view.vertices
        ]
        self.right = 10 + max(
            self._detail_x(vertex) + text_width(self._details[vertex.number], SMALL) for vertex in view.vertices
        )
        self.height = ROW * len(view.vertices)

    def draw(self, top: float, right: float, columns: Sequence[Sequence[Shape]]) -> list[Shape]:
        """Striped rows that reach to `right`, each with its share of the columns, and the tree over them."""
        rows: list[Shape] = []
        tree: list[Shape] = []
        for vertex, cells in zip(self._vertices, columns, strict=True):
            y = row_centre(top, vertex.number)
            stripe = Box(MARGIN, y - ROW / 2, right - MARGIN, ROW, STRIPE if vertex.number % 2 else PAPER)
            mark = clone_mark(vertex, self._x[vertex.number], y, _RADIUS)
            rows.append(clone_group(self._view, vertex, [stripe, *mark, *self._label(vertex, y), *cells]))
            tree.extend(self._edges(vertex, top))
        return rows + tree

    def _name_x(self, vertex: Vertex) -> float:
        return self._x[vertex.number] + _RADIUS + 6 + _MARK * len(event_marks(vertex))

    def _detail_x(self, vertex: Vertex) -> float:
        return self._name_x(vertex) + text_width(self._names[vertex.number], _NAME_SIZE) + 7

    def _label(self, vertex: Vertex, y: float) -> list[Shape]:
        left = self._x[vertex.number] + _RADIUS + 10
        shapes = [event_mark(kind, left + _MARK * place, y) for place, kind in enumerate(event_marks(vertex))]
        shapes.append(Text(self._name_x(vertex), y, self._names[vertex.number], _NAME_SIZE, name_colour(vertex)))
        if detail := self._details[vertex.number]:
            shapes.append(Text(self._detail_x(vertex), y, detail, SMALL, DRIVER if vertex.driver_text else MUTED))
        return shapes

    def _edges(self, vertex: Vertex, top: float) -> list[Shape]:
        x, start = self._x[vertex.number], row_centre(top, vertex.number) + _RADIUS
        edges: list[Shape] = []
        for child in vertex.children:
            y = row_centre(top, child)
            end = [(x, y - _RADIUS)] if self._x[child] == x else [(x, y), (self._x[child] - _RADIUS, y)]
            edges.append(Line([(x, start), *end], EDGE, 1.4))
            start = y
        return edges


def row_centre(top: float, number: int) -> float:
    return top + ROW * (number + 0.5)
