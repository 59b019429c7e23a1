"""The valid cumulative frequencies that lie closest to the data: weighted least squares on a tree, solved exactly.

Samples are independent. Within one, charge a price for each unit of a vertex's frequency. The frequency that its
subtree then asks for falls with the price, piecewise linearly: its demand curve. Curves are built from the leaves up,
and prices handed from the root down, so that children never ask for more than their parent has.
"""

from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete._support.jit import allocation_free, compiled_part
from ppmdp_ete.model.problem import Problem
from ppmdp_ete.model.space import ABSENT, ROOT, Trees
from ppmdp_ete.search.preorder import Preorder, preorder

# A weight of 0 becomes this share of the greatest, which makes the optimum unique.
LEAST_WEIGHT = 1e-11

PRICE, DEMAND = 0, 1
LOW, HIGH, TARGET, WEIGHT = range(4)


class Workspace(NamedTuple):
    """Curves as runs of `(price, demand)` rows of `points`: each vertex's own, and that of its children together."""

    points: Floats
    own: Ints
    children: Ints
    child_price: Floats


def workspace(vertices: int) -> Workspace:
    # A vertex adds at most two points to the curve of its children, and each curve is stored twice.
    points = np.empty((2 * (vertices + 2) ** 2, 2))
    return Workspace(points, np.empty((vertices, 2), np.int64), np.empty((vertices, 2), np.int64), np.empty(vertices))


class LeastSquares:
    """Fits the trees of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        candidates = [candidate for character in problem.characters for candidate in character.candidates]
        self._first_candidate = np.cumsum([0, *(len(character.candidates) for character in problem.characters)])
        self._first_row = np.cumsum([1, *(len(candidate.events) for candidate in candidates)])
        self._event = np.array([ROOT, *(event for candidate in candidates for event in candidate.events)])
        root = np.array([problem.capacity, problem.capacity, *np.zeros((2, len(problem.samples)))])[:, None]
        terms = np.hstack([root, *([one.low, one.high, one.observed, one.weight] for one in candidates)])
        terms[TARGET, 1:] = np.where(terms[WEIGHT] > 0, terms[TARGET], terms[LOW])[1:]
        self._terms = terms.transpose(1, 2, 0).astype(float, order="C")

    def frequencies(self, trees: Trees) -> Floats:
        """By tree, event and sample, and 0 for events outside the tree. The trees have equally many vertices."""
        frequencies = np.zeros((len(trees), len(self._problem.events), len(self._problem.samples)))
        if self._problem.needs_exact_test:
            from ppmdp_ete.search.exact_test import exact_frequencies

            for tree, fitted in zip(trees, frequencies, strict=True):
                if (exact := exact_frequencies(self._problem, tree)) is None:
                    raise ValueError("the tree has no valid usages")
                fitted[:] = exact
            return frequencies
        order, choices = preorder(trees.parents), trees.choices
        candidates = np.ascontiguousarray(np.where(choices == ABSENT, ABSENT, self._first_candidate[:-1] + choices))
        size, rows = order.events.shape[1], np.zeros(len(self._problem.events) + 1, np.int64)
        scratch = rows, np.empty((4, size)), np.empty(size), workspace(size)
        _fit_trees(candidates, order, (self._first_row, self._event, self._terms), scratch, frequencies)
        return frequencies


@allocation_free
def _fit_trees(
    candidates: Ints,
    order: Preorder,
    tables: tuple[Ints, Ints, Floats],
    scratch: tuple[Ints, Floats, Floats, Workspace],
    frequencies: Floats,
) -> None:
    """A candidate has a row of `all_terms` for each of its events. The root has row 0."""
    first_row, event, all_terms = tables
    row_of, terms, fitted, space = scratch
    for tree in range(len(candidates)):
        for candidate in candidates[tree]:
            if candidate != ABSENT:
                for row in range(first_row[candidate], first_row[candidate + 1]):
                    row_of[event[row]] = row
        for sample in range(frequencies.shape[2]):
            for vertex in range(len(fitted)):
                for term in range(len(terms)):
                    terms[term, vertex] = all_terms[row_of[order.events[tree, vertex]], sample, term]
            project(order.parents[tree], terms, space, fitted)
            for vertex in range(1, len(fitted)):
                frequencies[tree, order.events[tree, vertex], sample] = fitted[vertex]


@allocation_free
def project(parents: Ints, terms: Floats, scratch: Workspace, fitted: Floats) -> None:
    """Fit one sample. Parents come before children, and the rows of `terms` are LOW, HIGH, TARGET and WEIGHT.

    Where the children's least sum passes a vertex's HIGH, as the search's tolerance allows, HIGH gives way.
    """
    points, own, children, child_price = scratch
    floor = 1e-100
    for vertex in range(len(parents)):
        floor = max(floor, LEAST_WEIGHT * terms[WEIGHT, vertex])
        children[vertex, 0], children[vertex, 1] = 0, 1
    points[0, PRICE] = points[0, DEMAND] = 0.0
    used = 1
    for vertex in range(len(parents) - 1, -1, -1):
        below = points[children[vertex, 0] : children[vertex, 1]]
        low, high, target = terms[LOW, vertex], terms[HIGH, vertex], terms[TARGET, vertex]
        size = _vertex_curve(below, low, high, target, max(terms[WEIGHT, vertex], floor), points[used:])
        curve = points[used : used + size]
        own[vertex, 0], own[vertex, 1] = used, used + size
        used += size
        if vertex:
            parent = parents[vertex]
            size = _add_curves(points[children[parent, 0] : children[parent, 1]], curve, points[used:])
            children[parent, 0], children[parent, 1] = used, used + size
            used += size
    for vertex in range(len(parents)):
        price = child_price[parents[vertex]] if vertex else 0.0
        curve = points[own[vertex, 0] : own[vertex, 1]]
        fitted[vertex] = _demand(curve, _skip_to(curve, 0, price), price)
        child_price[vertex] = _least_price(points[children[vertex, 0] : children[vertex, 1]], fitted[vertex])


@compiled_part
def _vertex_curve(below: Floats, low: float, high: float, target: float, weight: float, out: Floats) -> int:
    """Write a vertex's curve, its children's price less the slope of its own cost, and return its number of points."""
    low = max(low, below[-1, DEMAND])
    high = max(high, low)
    out[0, PRICE], out[0, DEMAND] = _least_price(below, high) - weight * (high - target), high
    size = 1
    for point in range(len(below)):
        demand = below[point, DEMAND]
        if low < demand <= high and low < high:
            out[size, PRICE], out[size, DEMAND] = below[point, PRICE] - weight * (demand - target), demand
            size += 1
    if low < high:
        out[size, PRICE], out[size, DEMAND] = _least_price(below, low) - weight * (low - target), low
        size += 1
    return size


@compiled_part
def _add_curves(first: Floats, second: Floats, out: Floats) -> int:
    """Write the sum of two curves, from price 0 on, and return its number of points."""
    price, size = 0.0, 0
    i = j = 0
    while price < np.inf:
        i, j = _skip_to(first, i, price), _skip_to(second, j, price)
        out[size, PRICE], out[size, DEMAND] = price, _demand(first, i, price) + _demand(second, j, price)
        size += 1
        price = min(first[i, PRICE] if i < len(first) else np.inf, second[j, PRICE] if j < len(second) else np.inf)
    return size


@compiled_part
def _skip_to(curve: Floats, point: int, price: float) -> int:
    """The first point, from this one on, that lies above the price."""
    while point < len(curve) and not curve[point, PRICE] > price:
        point += 1
    return point


@compiled_part
def _demand(curve: Floats, after: int, price: float) -> float:
    """The demand at a price just before the point `after`. A curve is level beyond its ends."""
    if after == 0 or after == len(curve):
        return float(curve[max(after - 1, 0), DEMAND])
    share = (price - curve[after - 1, PRICE]) / (curve[after, PRICE] - curve[after - 1, PRICE])
    return float(curve[after - 1, DEMAND] + share * (curve[after, DEMAND] - curve[after - 1, DEMAND]))


@compiled_part
def _least_price(curve: Floats, supply: float) -> float:
    """The least price, from 0 on, at which the demand is no more than the supply."""
    if curve[0, DEMAND] <= supply:
        return 0.0
    for after in range(1, len(curve)):
        if curve[after, DEMAND] <= supply:
            share = (curve[after - 1, DEMAND] - supply) / (curve[after - 1, DEMAND] - curve[after, DEMAND])
            return float(curve[after - 1, PRICE] + share * (curve[after, PRICE] - curve[after - 1, PRICE]))
    return float(curve[-1, PRICE])
