"""Climbs from several starts, and keeps the best. A climb is the unit of work for threads, Dask and checkpoints."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Floats, Ints
from ppmdp_ete.inference.climb.clones import Climb, Clones, refine
from ppmdp_ete.inference.climb.doubling import improve_doubling
from ppmdp_ete.inference.climb.starts import Start, first_fit, list_starts, recluster
from ppmdp_ete.inference.climb.steps import better, refit_profiles, run_em
from ppmdp_ete.inference.climb.unclustered import fit_unclustered
from ppmdp_ete.inference.data import Data
from ppmdp_ete.inference.fit import Fit
from ppmdp_ete.inference.settings import SETTINGS
from ppmdp_ete.inference.tumour import Tumour
from ppmdp_ete.search import Runtime
from ppmdp_ete.search.checkpoint import Checkpoint
from ppmdp_ete.search.workers import run_in_order

# A climb goes on past its sure edits if it is within this share of the best score.
RIVAL_SHARE = 0.003
# New clusterings are tried so many at a time, until a round gains nothing or the work passes its budget.
MOST_RESTARTS, AT_ONCE, MOST_WORK = 8, 2, 4e7
# The first has a larger budget.
MOST_FIRST_WORK = 1.5e8


@dataclass(frozen=True, eq=False)
class Peak:
    """Where a task ended."""

    tumour: Tumour
    score: float
    certainty: Floats
    work: float


@dataclass(eq=False)
class Progress:
    """The ends of the finished tasks, in their order; and by Markov chain over trees, the legs that it ran."""

    peaks: list[Peak] = field(default_factory=list)
    chains: list[list[Ints]] = field(default_factory=list)


class _Task(NamedTuple):
    """The sure edits from a start or from a tumour that is clustered anew, or else the whole climb from a tumour."""

    start: Start | None = None
    tumour: Tumour | None = None
    restart: int | None = None


def find_clones(data: Data, runtime: Runtime, checkpoint: Checkpoint[Progress] | None = None) -> Clones:
    """Sought in a part of the data if they are large, and fitted to all."""
    if data.given.any() and data.options.clustering == "never":
        clones = find_clones(replace(data, given=np.zeros_like(data.given)), runtime, checkpoint)
        with runtime.stage("finding clones"):
            fit = fit_unclustered(clones.fit, data, runtime)
        return Clones(fit, np.ones(fit.tumour.clones + 1))
    searched = data.for_search()
    with runtime.stage("finding clones"):
        peak = _best_peak(searched, runtime, checkpoint)
        fit = Fit(data, peak.tumour.for_data(data, searched))
        if len(searched.loci) < len(data.loci):
            fit = refit_profiles(fit, ~np.isin(data.loci, searched.loci), with_reads=False)
        if len(searched) < len(data) or len(searched.loci) < len(data.loci):
            fit = run_em(better(fit, refit_profiles(fit)), 3)
        return Clones(fit, peak.certainty)


def _best_peak(data: Data, runtime: Runtime, checkpoint: Checkpoint[Progress] | None) -> Peak:
    """Starts race by their sure edits, and those near the lead go on. Then the best is clustered anew, in rounds."""
    with runtime.bar("Finding clones", "climbs") as bar:
        rounds = _Rounds(data, runtime, checkpoint, bar)
        peaks = rounds.run([_Task(start) for start in list_starts(data)])
        best = _finish(peaks, None, rounds)
        for number in range(0, 0 if data.given.any() else MOST_RESTARTS, AT_ONCE):
            if rounds.work > (MOST_WORK if number else MOST_FIRST_WORK):
                break
            tasks = [_Task(None, best.tumour, number + one) for one in range(AT_ONCE if rounds.work < MOST_WORK else 1)]
            best, last = _finish(rounds.run(tasks), best, rounds), best
            if best.score < last.score + 1 and number:
                break
    return best


def _finish(peaks: list[Peak], best: Peak | None, rounds: "_Rounds") -> Peak:
    """The best of an earlier peak, these, and the ends of the whole climbs from those of them that could win."""
    earlier = [] if best is None else [best]
    known = sorted(earlier + peaks, key=lambda peak: -peak.score)
    floor = known[0].score - SETTINGS.margin - RIVAL_SHARE * abs(known[0].score)
    rivals = [peak for peak in known if peak is not best and peak.score >= floor][: 1 + (rounds.work < MOST_WORK)]
    ends = rounds.run([_Task(None, peak.tumour) for peak in rivals])
    return max(earlier + ends or known, key=lambda peak: peak.score)


class _Rounds:
    """Runs tasks, but for those whose ends the checkpoint holds. A task that was cut short is not saved."""

    def __init__(self, data: Data, runtime: Runtime, checkpoint: Checkpoint[Progress] | None, bar: object) -> None:
        self._data, self._runtime, self._checkpoint, self._bar = data, runtime, checkpoint, bar
        self._saved, self._count = [] if checkpoint is None else checkpoint.progress.peaks, 0

    @property
    def work(self) -> float:
        return sum(peak.work for peak in self._saved[: self._count])

    def run(self, tasks: list[_Task]) -> list[Peak]:
        """A run that must stop still does its very first task, so as to have something to show."""
        peaks = self._saved[self._count :][: len(tasks)]
        queue, self._count = tasks[len(peaks) :], self._count + len(peaks)

        def commit(_: _Task, peak: Peak) -> bool:
            peaks.append(peak)
            self._count += 1
            self._bar.update()  # type: ignore[attr-defined]
            if not self._runtime.stopped:
                self._saved.append(peak)
                if self._checkpoint is not None:
                    self._checkpoint.save_if_due()
            return not (queue and self._runtime.expired)

        if queue and not (self._count and self._runtime.expired):
            run_in_order(_run_task, self._data, queue, commit, self._runtime)
        return peaks


def _run_task(data: Data, task: _Task) -> Peak:
    if task.start is not None:
        fit = refine(first_fit(data, task.start))
        # Doublings on branches show their worth only once the clones have settled under them.
        climb = Climb(fit if task.start.doubling == "branches" else improve_doubling(fit))
    else:
        assert task.tumour is not None
        fit = Fit(data, task.tumour)
        climb = Climb(fit if task.restart is None else refine(recluster(fit, task.restart)))
    is_whole = task.start is None and task.restart is None
    fit, certainty = climb.run() if is_whole else Clones(climb.run_sure(), np.ones(climb.fit.tumour.clones + 1))
    return Peak(fit.tumour, fit.score, certainty, fit.meter.cells)
