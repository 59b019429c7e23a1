"""The state of a search, saved now and then so that a run that stops can go on to the same result."""

from __future__ import annotations

import hashlib
import logging
import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ppmdp_ete._support.atomic import replacing
from ppmdp_ete._support.build import source_checksum
from ppmdp_ete.model import archive
from ppmdp_ete.model.options import Options
from ppmdp_ete.model.problem import Problem
from ppmdp_ete.search.sampling import Replicate
from ppmdp_ete.search.tally import Tally

SAVE_EVERY_SECONDS = 10.0


@dataclass(eq=False)
class Progress:
    """Whatever the stages have done. All else is found again from it, in the same order.

    Attributes:
        verdicts: Each answer to whether a set has a tree, with its steps.
        selection_steps: How far the choice of characters got.
        counting: The passes that count, one for each order of slots that was tried.
        order: Which of those goes on.
        pilot: The small replicates that decide between counting and estimating.
        counts_exactly: That decision.
        replicates: Those of the estimate.
        factoring_steps: Those of the count by symmetry and independence, which a resumed run makes again.
        ranking: The pass that finds the most representative trees.
    """

    verdicts: list[tuple[int, int]] = field(default_factory=list)
    selection_steps: int = 0
    counting: list[Tally] = field(default_factory=list)
    order: int | None = None
    pilot: list[Replicate] = field(default_factory=list)
    counts_exactly: bool | None = None
    replicates: list[Replicate] = field(default_factory=list)
    factoring_steps: int = 0
    ranking: Tally | None = None

    @property
    def steps(self) -> int:
        """Those taken after the choice of characters."""
        stages = [*self.counting, *self.pilot, *self.replicates, self.ranking]
        return self.factoring_steps + sum(stage.steps for stage in stages if stage is not None)


class Journal:
    """Keeps the progress of one problem in a folder, or nowhere."""

    def __init__(self, folder: Path | None, problem: Problem, options: Options) -> None:
        self.progress = Progress()
        self._folder, self._problem, self._options = folder, problem, options
        self._saved_at = time.monotonic()
        if folder is not None and any(folder.glob("checkpoint-*.zip")) and self._path(folder).exists():
            self._resume(self._path(folder))

    def _path(self, folder: Path) -> Path:
        return folder / f"checkpoint-{self._digest}.zip"

    @cached_property
    def _digest(self) -> str:
        """Of all that the search depends on. Encoding the whole problem would take seconds if it is large."""
        problem = self._problem
        digest = hashlib.sha256(repr((source_checksum(), self._options, problem.events, problem.tolerance)).encode())
        digest.update(problem.capacity.tobytes())
        for character in problem.characters:
            digest.update(repr((character.name, character.segment, character.weight)).encode())
            for one in character.candidates:
                shape = repr((one.events, one.state_tree.parents, one.state_tree.low, one.state_tree.high))
                digest.update(shape.encode() + one.low.tobytes() + one.high.tobytes())
        return digest.hexdigest()[:16]

    def _resume(self, path: Path) -> None:
        try:
            self.progress = archive.read(path, Progress)
            logging.getLogger(__name__).info("Resuming from %s.", path)
        except archive.DAMAGE:
            logging.getLogger(__name__).warning("%s is damaged, so the search starts again.", path)

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved_at > SAVE_EVERY_SECONDS:
            self._save()

    def _save(self) -> None:
        if self._folder is not None:
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing(self._path(self._folder)) as scratch:
                archive.write(scratch, self.progress)
        self._saved_at = time.monotonic()

    def suspend(self) -> None:
        """Save for the last time. What a stopped run goes on to do, to have something to show, is no progress."""
        self._save()
        self._folder = None

    def finish(self) -> None:
        if self._folder is not None and any(self._folder.glob("checkpoint-*.zip")):
            self._path(self._folder).unlink(missing_ok=True)
