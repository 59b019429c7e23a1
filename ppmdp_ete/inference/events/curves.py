"""Tabulates each event's log-likelihood over its interval.

A curve is a quadratic spline. Its grid crowds towards the interval's lower end, where the likelihood bends most.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.problem import Candidate, Problem
from ppmdp_ete.model.read_model import ReadModel
from ppmdp_ete.model.reconstruction import Curves
from ppmdp_ete.states.frequencies import SnvGeometry

KNOTS = 40
GRID = np.linspace(0, 1, KNOTS + 1)[:, None] ** 2

LogLikelihood = Callable[[Floats], Floats]
"""From frequencies, by grid point and sample, to their log-likelihoods."""


def snv_curves(problem: Problem, observations: Observations, model: ReadModel) -> Curves:
    index = {name: snv for snv, name in enumerate(observations.characters)}
    snvs = [index[character.name] for character in problem.characters]
    ref, alt = observations.ref.astype(float), observations.alt.astype(float)

    def of_reads(character: int, candidate: Candidate, frequency: Floats) -> Floats:
        snv = snvs[character]
        geometry = SnvGeometry.of(candidate.state_tree, observations.segments[observations.segment_of[snv]])
        return model.log_likelihood(ref[snv], alt[snv], geometry.vaf(frequency))

    # An SNV outside the tree may have any VAFs.
    outliers = -np.log1p(ref + alt).sum(axis=1)
    has_reads = np.array([event.kind == "snv" for event in problem.events])
    return _curves(problem, has_reads, of_reads, outliers[snvs], float(np.delete(outliers, snvs).sum()))


def _curves(
    problem: Problem,
    has_reads: Flags,
    of_reads: Callable[[int, Candidate, Floats], Floats],
    absent: Floats,
    constant: float,
) -> Curves:
    known: dict[object, int] = {}
    entries: list[int] = []
    first_entry, events, bounds, knots = [0], [], [], []
    for number, character in enumerate(problem.characters):
        for candidate in character.candidates:
            for row, event in enumerate(candidate.events):
                key = len(entries) if has_reads[event] else (event, candidate.observed[row].tobytes())
                if key not in known:
                    known[key] = len(known)
                    function = (
                        partial(of_reads, number, candidate) if has_reads[event] else partial(_of_call, candidate, row)
                    )
                    ends, spline = _spline(function, candidate.low[row], candidate.high[row])
                    events.append(event)
                    bounds.append(ends)
                    knots.append(spline)
                entries.append(known[key])
            first_entry.append(len(entries))
    samples = len(problem.samples)
    return Curves(
        first_candidate=np.cumsum([0, *(len(character.candidates) for character in problem.characters)]),
        first_entry=np.array(first_entry, np.int64),
        entries=np.array(entries, np.int64),
        event=np.array(events, np.int64),
        bounds=np.array(bounds).reshape(-1, samples, 3),
        knots=np.array(knots).reshape(-1, samples, KNOTS, 2),
        absent=absent,
        constant=constant,
    )


def _of_call(candidate: Candidate, row: int, frequency: Floats) -> Floats:
    """An event that is no SNV has no reads, but straying from its stated proportion has a normal cost."""
    return np.asarray(-candidate.weight[row] * (frequency - candidate.observed[row]) ** 2 / 2)


def _spline(function: LogLikelihood, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """By sample, the bounds with the peak, and the value and slope at the midpoints of the grid."""
    high = np.where(high - low < 1e-9, low, high)
    grid = low + (high - low) * GRID
    places = (grid[1:] + grid[:-1]) / 2
    slopes = np.diff(function(grid), axis=0) / np.where(high > low, np.diff(grid, axis=0), 1)
    rises = np.diff(places, axis=0) * (slopes[1:] + slopes[:-1]) / 2
    values = np.vstack([np.zeros_like(low), rises.cumsum(axis=0)])
    # The spline is made exact at its best knot, as that is where most trees lie.
    best, samples = values.argmax(axis=0), np.arange(len(low))
    values += function(places[best, samples][None])[0] - values[best, samples]
    return np.stack([low, high, places[best, samples]], axis=1), np.stack([values.T, slopes.T], axis=2)
