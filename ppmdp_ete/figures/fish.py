"""A fish plot (Miller et al. 2016): nested bands that follow the clones from one time point to the next."""

import numpy as np

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.figures.figure import MARGIN, Figure
from ppmdp_ete.figures.marks import Legend, clone_group, clone_mark
from ppmdp_ete.figures.palette import MUTED
from ppmdp_ete.figures.shapes import Line, Polygon, Shape
from ppmdp_ete.figures.usage import VISIBLE_SHARE, sample_header
from ppmdp_ete.figures.view import TreeView, view_of
from ppmdp_ete.results.result import Result
from ppmdp_ete.results.solution import Solution

_WIDTH, _HEIGHT, _LEAD = 1000, 320, 120
_NARROWEST_STEP, _WIDEST_STEP, _POINTS = 14, 240, 160
_MAX_KEYS = 64


def fish_figure(source: Result | Solution, *, rank: int = 1) -> Figure:
    """The clones as nested bands, with the samples as evenly spaced time points in their order.

    Args:
        source: A result, or one solution.
        rank: Which tree of a result to draw; 1 is the best.
    """
    return draw_fish(view_of(source, rank))


def draw_fish(view: TreeView) -> Figure:
    samples, vertices = view.solution.samples, view.vertices
    step = min(max((_WIDTH - _LEAD) / len(samples), _NARROWEST_STEP), _WIDEST_STEP)
    times = MARGIN + _LEAD + step * np.arange(len(samples))
    shapes, top = sample_header(samples, times[0] - step / 2, step)
    between = np.linspace(times[0], times[-1], max(_POINTS // len(samples), 4) * (len(samples) - 1) + 1)
    xs = np.concatenate([np.linspace(MARGIN, times[0], 30, endpoint=False), between, [times[-1] + 12]])
    own = _cells(view, times, xs)
    total = own.copy()
    for vertex in reversed(vertices[1:]):
        total[vertex.parent] += total[vertex.number]
    upper = np.zeros_like(own)
    for vertex in vertices:
        # A clone's own cells lie evenly around its children.
        gap, edge = own[vertex.number] / (len(vertex.children) + 1), upper[vertex.number]
        for child in vertex.children:
            upper[child] = edge + gap
            edge = upper[child] + total[child]
    shown = [vertex for vertex in vertices[1:] if total[vertex.number].max() >= VISIBLE_SHARE]
    for vertex in shown:
        ys = top + _HEIGHT * np.append(upper[vertex.number], (upper + total)[vertex.number, ::-1])
        points = list(zip(np.append(xs, xs[::-1]).tolist(), ys.tolist(), strict=True))
        shapes.append(clone_group(view, vertex, [Polygon(points, vertex.colour)]))
    lines: list[Shape] = [Line([(x, top), (x, top + _HEIGHT)], MUTED, 0.6, (3, 3)) for x in times.tolist()]
    width = max(times[-1] + step / 2 + MARGIN, 440)
    legend = Legend(top + _HEIGHT + 10, width)
    for vertex in shown if len(shown) <= _MAX_KEYS else ():
        x, y = legend.key("", 10)
        legend.shapes += clone_mark(vertex, x + 9, y, 9.3)
    legend.sentence(
        "The height of a band is the share of all cells in the clone and its descendants. Only the dashed lines are "
        "measured: the curves between and before them are drawn to guide the eye."
    )
    return Figure(f"Fish plot of {view.title}", width, legend.bottom + MARGIN, shapes + lines + legend.shapes)


def _cells(view: TreeView, times: Floats, xs: Floats) -> Floats:
    """By clone and `x`, its own share of cells. Before the first sample, each clone starts after its parent."""
    usage = view.solution.usage_matrix.T
    depths = np.zeros(len(usage))
    for vertex in view.vertices[1:]:
        depths[vertex.number] = depths[vertex.parent] + 1
    place = np.interp(xs, times, np.arange(len(times)))
    eased = np.floor(place) + _smooth(place % 1)
    cells = np.array([np.interp(eased, np.arange(len(times)), row) for row in usage])
    # Until a child appears, its cells are still its parent's.
    start = (depths - 1) / (depths.max() + 1)
    grown = _smooth((((xs - xs[0]) / (times[0] - xs[0]) - start[:, None]) / (1 - start[:, None])).clip(0, 1))
    for vertex in reversed(view.vertices[1:]):
        cells[vertex.parent] += cells[vertex.number] * (1 - grown[vertex.number])
        cells[vertex.number] *= grown[vertex.number]
    return cells


def _smooth(share: Floats) -> Floats:
    return share * share * (3 - 2 * share)
