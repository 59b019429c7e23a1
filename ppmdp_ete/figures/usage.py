"""The heat map of clones by samples, aligned with the tree."""

from collections.abc import Sequence

from ppmdp_ete.figures.figure import MARGIN, Figure
from ppmdp_ete.figures.lettering import fitted, text_width
from ppmdp_ete.figures.marks import SMALL, Legend
from ppmdp_ete.figures.outline import ROW, Outline, row_centre
from ppmdp_ete.figures.palette import INK, PAPER, RULE, heat_colour, heat_text_colour
from ppmdp_ete.figures.shapes import Box, Group, Line, Shape, Text
from ppmdp_ete.figures.view import TreeView, Vertex, view_of
from ppmdp_ete.figures.wording import percent
from ppmdp_ete.results.result import Result
from ppmdp_ete.results.solution import Solution

VISIBLE_SHARE = 0.0005
SAMPLE_NAME_WIDTH = 170
_GRID_WIDTH = 810
_NARROWEST_CELL, _NUMBERED_CELL, _PLAIN_CELL, _WIDEST_CELL = 11, 24, 60, 84
_MAX_TOOLTIPS = 6000
_SCALE = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 1.0)


def usage_figure(source: Result | Solution, *, rank: int = 1, cumulative: bool = False) -> Figure:
    """The share of each sample's cells that each clone makes up.

    Args:
        source: A result, or one solution.
        rank: Which tree of a result to draw; 1 is the best.
        cumulative: Count a clone's descendants with it.
    """
    return draw_usage(view_of(source, rank), cumulative=cumulative)


def draw_usage(view: TreeView, *, cumulative: bool = False) -> Figure:
    samples, outline = view.solution.samples, Outline(view, details=False)
    wanted = min(max(_PLAIN_CELL, *(text_width(sample, SMALL) + 10 for sample in samples)), _WIDEST_CELL)
    cell = int(min(max(_GRID_WIDTH / len(samples), _NARROWEST_CELL), wanted))
    left, right = outline.right, outline.right + cell * len(samples)
    header, top = sample_header(samples, left, cell)
    rows = [
        _cells(view, vertex, left, row_centre(top, vertex.number), cell, cumulative=cumulative)
        for vertex in view.vertices
    ]
    bottom = top + outline.height
    grid = [Line([(x, top), (x, bottom)], RULE, 0.6) for x in (left + cell * i for i in range(len(samples) + 1))]
    grid += [Line([(left, y), (right, y)], RULE, 0.6) for y in (top + ROW * i for i in range(len(rows) + 1))]
    width = max(right + MARGIN, 440)
    legend = _legend(view, bottom + 10, width, cumulative=cumulative)
    shapes = [*header, *outline.draw(top, right, rows), *grid, *legend.shapes]
    return Figure(f"Clones of {view.title} in each sample", width, legend.bottom + MARGIN, shapes)


def sample_header(samples: Sequence[str], left: float, cell: float) -> tuple[list[Shape], float]:
    """The names of the samples, upright where they fit, and the height that they take."""
    size = min(SMALL, cell - 1.5)
    names = [fitted(sample, SAMPLE_NAME_WIDTH, size) for sample in samples]
    longest = max(text_width(name, size) for name in names)
    upright = longest <= cell - 4
    top = MARGIN + (18 if upright else longest + 6)
    shapes: list[Shape] = []
    for column, (sample, name) in enumerate(zip(samples, names, strict=True)):
        x = left + cell * (column + 0.5)
        label = Text(x, top - 10, name, size, INK, "middle") if upright else Text(x, top - 6, name, size, turn=90)
        shapes.append(Group([label], sample))
    return shapes, top


def _cells(view: TreeView, vertex: Vertex, left: float, y: float, cell: float, *, cumulative: bool) -> list[Shape]:
    samples = view.solution.samples
    with_tips = len(samples) * len(view.vertices) <= _MAX_TOOLTIPS
    cells: list[Shape] = [Box(left, y - ROW / 2, cell * len(samples), ROW, PAPER)]
    for column, share in enumerate(vertex.clone.frequency if cumulative else vertex.clone.usage):
        if share < VISIBLE_SHARE:
            continue
        x = left + cell * column
        shapes: list[Shape] = [Box(x, y - ROW / 2, cell, ROW, heat_colour(share))]
        if cell >= _NUMBERED_CELL:
            number = "<1" if share < 0.005 else f"{100 * share:.0f}"
            shapes.append(Text(x + cell / 2, y, number, SMALL, heat_text_colour(share), "middle"))
        cells += [Group(shapes, f"{vertex.name} in {samples[column]}: {share:.1%}")] if with_tips else shapes
    return cells


def _legend(view: TreeView, top: float, width: float, *, cumulative: bool) -> Legend:
    legend = Legend(top, width)
    for share in _SCALE:
        x, y = legend.key(percent(share), 16)
        legend.shapes.append(Box(x, y - 6, 12, 12, heat_colour(share)))
    cells = "the clone or its descendants" if cumulative else "exactly this clone"
    legend.sentence(
        f"Percentage of all cells in the sample that belong to {cells}. Blank is below {VISIBLE_SHARE:.2%}."
    )
    legend.events(view)
    return legend
