"""Climbs from several starts, and keeps the best. A climb is the unit of work for threads, Dask and checkpoints."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ppmdp_ete._support.arrays import Flags, Ints
from ppmdp_ete.inference.climb.clones import Climb, refine, survey
from ppmdp_ete.inference.climb.doubling import improve_doubling
from ppmdp_ete.inference.climb.pool import REPLICATES, Pool, Visit, merge_visits
from ppmdp_ete.inference.climb.rivals import Rivals, choose_rivals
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


class Effort(NamedTuple):
    """Restarts go on until `agreeing` starts have ended at the best tumour, or until `restarts` or `work` are spent.

    Work is in the cells of `Meter`.
    """

    agreeing: int
    restarts: int
    work: float


EFFORTS = {"quick": Effort(1, 0, 1e7), "standard": Effort(3, 24, 4e7), "thorough": Effort(6, 96, 4e8)}
# A climb goes on past its sure edits if it is within this share of the best score.
RIVAL_SHARE = 0.003
# Restarts, and the parts of the survey, are run so many at a time.
AT_ONCE = 2
# The first restart may begin after this many times the work, and the survey may add this share of it.
FIRST_RESTART, SURVEY_SHARE = 3.75, 0.5
# The chance that a replicate has a given restart, as in a bootstrap of the restarts.
KEPT_RESTARTS = 1 - np.exp(-1)


@dataclass(frozen=True, eq=False)
class Peak:
    """Where a task ended, and what it met on the way. `restart` is the one that it stems from, if any."""

    end: Visit
    visits: list[Visit]
    work: float
    restart: int | None


@dataclass(eq=False)
class Progress:
    """The ends of the finished tasks, in their order; and by Markov chain over trees, the legs that it ran."""

    peaks: list[Peak] = field(default_factory=list)
    chains: list[list[Ints]] = field(default_factory=list)


class _Task(NamedTuple):
    """The sure edits from a start, or from a tumour that `is_new`ly clustered; a part of a survey; or a whole climb."""

    start: Start | None = None
    tumour: Tumour | None = None
    restart: int | None = None
    is_new: bool = False
    part: int | None = None


def find_clones(
    data: Data, runtime: Runtime, checkpoint: Checkpoint[Progress] | None = None
) -> tuple[Fit, Rivals | None]:
    """Sought in a part of the data if they are large, and fitted to all. Single SNVs as clones have no rivals."""
    if data.given.any() and data.options.clustering == "never":
        fit = find_clones(replace(data, given=np.zeros_like(data.given)), runtime, checkpoint)[0]
        with runtime.stage("finding clones"):
            return fit_unclustered(fit, data, runtime), None
    searched = data.for_search()
    with runtime.stage("finding clones"), runtime.bar("Finding clones", "climbs") as bar:
        rounds = _Rounds(searched, runtime, checkpoint, bar)
        rivals = choose_rivals(_visit_all(searched, rounds), data, must_hurry=bool(runtime.stopped))
        rivals = rivals.with_tumours([_extend(one.tumour, searched, data) for one in rivals.members])
        fit = Fit(data, rivals.members[0].tumour)
        if len(searched) < len(data) or len(searched.loci) < len(data.loci):
            fit = run_em(better(fit, refit_profiles(fit)), 3)
        return fit, rivals


def _extend(tumour: Tumour, searched: Data, data: Data) -> Tumour:
    """To all the data. The calls alone give the profiles of the new loci."""
    tumour = tumour.for_data(data, searched)
    if len(searched.loci) == len(data.loci):
        return tumour
    return refit_profiles(Fit(data, tumour), ~np.isin(data.loci, searched.loci), with_reads=False).tumour


def _visit_all(data: Data, rounds: "_Rounds") -> list[Visit]:
    """The distinct reconstructions, the best first.

    Another seed would have made other restarts, so each replicate lacks some. What only one of them found is in doubt.
    """
    _climb_from_starts(data, rounds)
    visits = merge_visits(
        visit.only_in(_replicates_with(peak.restart, data.options.seed))
        for peak in rounds.peaks
        for visit in (peak.end, *peak.visits)
    )
    ends = list({peak.restart: peak.end for peak in sorted(rounds.peaks, key=lambda peak: peak.end.score)}.values())
    has_best = np.isfinite(visits[0].scores)
    around = rounds.run([_Task(None, visits[0].tumour, part=part) for part in range(AT_ONCE)])
    visits += [visit.only_in(has_best) for peak in around for visit in (peak.end, *peak.visits)]
    return merge_visits(_with_unseen(visits, ends))


def _with_unseen(visits: list[Visit], ends: list[Visit]) -> list[Visit]:
    """After n starts, one more would beat them all with the chance 1 / (n + 1).

    It would differ from the best much as the other starts' ends do, so those stand for it in that share of replicates.
    """
    others, replicates = sorted(ends, key=lambda end: -end.score)[1:], np.arange(REPLICATES)
    is_unseen = (replicates < REPLICATES / (len(ends) + 1)) & bool(others)
    return [
        *(visit.only_in(~is_unseen) for visit in visits),
        *(end.only_in(is_unseen & (replicates % len(others) == at)) for at, end in enumerate(others)),
    ]


def _replicates_with(restart: int | None, seed: int) -> Flags:
    if restart is None:
        return np.ones(REPLICATES, bool)
    return np.asarray(np.random.default_rng([seed, REPLICATES, restart]).random(REPLICATES) < KEPT_RESTARTS)


def _climb_from_starts(data: Data, rounds: "_Rounds") -> None:
    """Starts race by their sure edits, and those near the lead go on. Then the best is clustered anew, in rounds."""
    effort = EFFORTS[data.options.effort]
    _finish(rounds.run([_Task(start) for start in list_starts(data)]), rounds, effort)
    for number in range(0, 0 if data.given.any() else effort.restarts, AT_ONCE):
        best = max((peak.end for peak in rounds.peaks), key=lambda end: end.score)
        agreeing = {peak.restart for peak in rounds.peaks if peak.end.is_like(best)}
        if len(agreeing) >= effort.agreeing or rounds.work > effort.work * (1 if number else FIRST_RESTART):
            return
        restarts = range(number, number + (AT_ONCE if rounds.work < effort.work else 1))
        _finish(rounds.run([_Task(None, best.tumour, restart, True) for restart in restarts]), rounds, effort)


def _finish(peaks: list[Peak], rounds: "_Rounds", effort: Effort) -> None:
    """The whole climbs from those of these peaks that are near the lead, or while work is left from the best one."""
    best = max(peak.end.score for peak in rounds.peaks)
    floor = best - SETTINGS.margin - RIVAL_SHARE * abs(best)
    near, has_time = sum(peak.end.score >= floor for peak in peaks), rounds.work < effort.work
    chosen = sorted(peaks, key=lambda peak: -peak.end.score)[: np.clip(near, has_time, 1 + has_time)]
    rounds.run([_Task(None, peak.end.tumour, peak.restart) for peak in chosen])


class _Rounds:
    """Runs tasks, but for those whose ends the checkpoint holds. A task that was cut short is not saved."""

    def __init__(self, data: Data, runtime: Runtime, checkpoint: Checkpoint[Progress] | None, bar: object) -> None:
        self._data, self._runtime, self._checkpoint, self._bar = data, runtime, checkpoint, bar
        self._saved = [] if checkpoint is None else checkpoint.progress.peaks
        self.peaks: list[Peak] = []

    @property
    def work(self) -> float:
        return sum(peak.work for peak in self.peaks)

    def run(self, tasks: list[_Task]) -> list[Peak]:
        """A run that must stop still does its very first task, so as to have something to show."""
        first = len(self.peaks)
        self.peaks += self._saved[first:][: len(tasks)]
        queue = tasks[len(self.peaks) - first :]

        def commit(_: _Task, peak: Peak) -> bool:
            self.peaks.append(peak)
            self._bar.update()  # type: ignore[attr-defined]
            if not self._runtime.stopped:
                self._saved.append(peak)
                if self._checkpoint is not None:
                    self._checkpoint.save_if_due()
            return not (queue and self._runtime.expired)

        if queue and not (self.peaks and self._runtime.expired):
            run_in_order(_run_task, self._data, queue, commit, self._runtime)
        return self.peaks[first:]


def _run_task(data: Data, task: _Task) -> Peak:
    pool, fit = Pool(data), Fit(data, task.tumour) if task.tumour else None
    if fit is None:
        assert task.start is not None
        fit = first_fit(data, task.start)
    fit.meter.on_trial = pool.offer
    if task.start is not None:
        # Doublings on branches show their worth only once the clones have settled under them.
        fit = Climb(refine(fit) if task.start.doubling == "branches" else improve_doubling(refine(fit))).run_sure()
    elif task.part is not None:
        fit = survey(fit, slice(task.part, None, AT_ONCE), EFFORTS[data.options.effort].work * SURVEY_SHARE / AT_ONCE)
    elif task.is_new:
        fit = Climb(refine(recluster(fit, task.restart or 0))).run_sure()
    else:
        fit = Climb(fit).run()
    end, *others = merge_visits([pool.visit(fit), *pool.visits])
    return Peak(end, others, fit.meter.cells, task.restart)
