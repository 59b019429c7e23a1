"""Estimates of the count and of edge support, from independent replicates of the sampler."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np

from ppmdp_ete.arrays import Floats
from ppmdp_ete.search.run import Run
from ppmdp_ete.search.sampling import Draw, Family, Replicate, draw
from ppmdp_ete.search.workers import run_in_order
from ppmdp_ete.space import EdgeCount, Trees

PILOT_ROUNDS, PILOT_POPULATION = 8, 256
ROUNDS = 40
POPULATION = (64, 20_000)
MEASURED = 200
TARGET_ERROR = 0.01
"""The relative standard error of the count that the population is sized for."""
BUDGET_SHARE = 1 / 16
"""Of the step budget. The error falls only with the square root of the work, so more buys little."""


@dataclass(frozen=True, eq=False)
class Estimate:
    count: int
    interval: tuple[int, int]
    edges: tuple[EdgeCount, ...]
    sample: Trees
    rounds: int


def run_pilot(run: Run, families: Sequence[Family]) -> None:
    draws = [
        Draw(family, (run.options.seed, 0, turn, family), PILOT_POPULATION)
        for turn in range(PILOT_ROUNDS)
        for family in range(len(families))
    ]
    _draw_all(run, families, draws, run.journal.progress.pilot, "Gauging")


def run_replicates(run: Run, families: Sequence[Family]) -> None:
    """The pilot only sizes these and is not among them, as a size chosen from their own values would bias them."""
    pilot = run.journal.progress.pilot
    totals = _totals(pilot, len(families))
    spread = _relative(totals).std(ddof=1) if any(totals) else np.inf
    steps_per_tree = sum(replicate.steps for replicate in pilot) / PILOT_ROUNDS / PILOT_POPULATION
    wanted = max(PILOT_POPULATION * (spread / TARGET_ERROR) ** 2 / ROUNDS, 4 * PILOT_POPULATION)
    affordable = run.options.max_steps * BUDGET_SHARE / ROUNDS / max(steps_per_tree, 1)
    returned = ceil(4 * run.options.keep / ROUNDS)
    population = max(int(np.clip(min(wanted, affordable), *POPULATION)), returned)
    draws = [
        Draw(family, (run.options.seed, 1, turn, family), population, max(MEASURED, returned), returned)
        for turn in range(ROUNDS)
        for family in range(len(families))
    ]
    _draw_all(run, families, draws, run.journal.progress.replicates, "Estimating")


def _draw_all(run: Run, families: Sequence[Family], draws: list[Draw], done: list[Replicate], title: str) -> None:
    with run.runtime.bar(title, "replicates", len(draws)) as bar:
        bar.update(len(done))

        def commit(_: Draw, replicate: Replicate) -> bool:
            done.append(replicate)
            bar.update()
            return len(done) < len(draws) and run.may_go_on()

        run_in_order(draw, (run.plan, families), draws[len(done) :], commit, run.runtime)


def _totals(replicates: Sequence[Replicate], families: int) -> list[Fraction]:
    """One estimate for each finished round of all families."""
    starts = range(0, len(replicates) - families + 1, families)
    return [sum((one.count for one in replicates[start : start + families]), Fraction()) for start in starts]


def _mean(totals: Sequence[Fraction]) -> Fraction:
    return sum(totals, Fraction()) / max(len(totals), 1)


def _relative(totals: Sequence[Fraction]) -> Floats:
    # Counts can pass the range of a float; their ratios cannot.
    mean = _mean(totals)
    return np.array([float(total / mean) for total in totals])


def mean_count(replicates: Sequence[Replicate], families: int) -> int:
    return round(_mean(_totals(replicates, families)))


def estimate(run: Run, families: int) -> Estimate | None:
    """None unless two rounds are done and some tree was reached."""
    from scipy.special import stdtrit

    totals = _totals(run.journal.progress.replicates, families)
    if len(totals) < 2 or not any(totals):
        return None
    replicates, mean = run.journal.progress.replicates[: len(totals) * families], _mean(totals)
    weights = np.array([float(replicate.count / mean) for replicate in replicates])
    sample = _sample(replicates, weights, run.options.keep, np.random.default_rng([run.options.seed, 2]))
    # Replicates are skewed to the right, which an interval that is even on the log scale allows for.
    error = _relative(totals).std(ddof=1) / np.sqrt(len(totals))
    factor = Fraction(float(np.exp(stdtrit(len(totals) - 1, 0.975) * error)))
    count, low, high = (max(round(value), len(sample)) for value in (mean, mean / factor, mean * factor))
    return Estimate(count, (low, high), _edges(replicates, weights, families, count), sample, len(totals))


def _edges(replicates: Sequence[Replicate], weights: Floats, families: int, count: int) -> tuple[EdgeCount, ...]:
    """Each share is a ratio of means over the rounds, and its error is that of a ratio estimator."""
    pairs, column = np.unique(np.concatenate([one.edges[:, :2] for one in replicates]), axis=0, return_inverse=True)
    sizes = [len(one.edges) for one in replicates]
    values = np.concatenate([one.edges[:, 2] / max(one.size, 1) for one in replicates]) * np.repeat(weights, sizes)
    rounds = len(replicates) // families
    held = np.zeros((rounds, len(pairs)))
    np.add.at(held, (np.repeat(np.arange(len(replicates)) // families, sizes), column.ravel()), values)
    shares = held.mean(axis=0)
    errors = (held - np.outer(weights.reshape(rounds, families).sum(axis=1), shares)).std(axis=0, ddof=1) / np.sqrt(
        rounds
    )
    return tuple(
        EdgeCount(parent, child, max(round(count * Fraction(round(share, 12))), 1), round(error, 12))
        for (parent, child), share, error in zip(pairs.tolist(), shares.tolist(), errors.tolist(), strict=True)
    )


def _sample(replicates: Sequence[Replicate], weights: Floats, size: int, random: np.random.Generator) -> Trees:
    """Distinct trees, with each replicate drawn on in proportion to its estimate."""
    # Trees arrive from each replicate at a rate equal to its weight, and the first to arrive are taken.
    arrivals = [
        np.cumsum(random.exponential(size=len(one.trees))) / max(weight, 1e-300)
        for one, weight in zip(replicates, weights, strict=True)
    ]
    trees = Trees.joined([one.trees for one in replicates]).take(np.argsort(np.concatenate(arrivals), kind="stable"))
    return trees.take(trees.first_occurrences()[:size])
