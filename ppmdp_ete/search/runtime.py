"""Where a search runs and for how long. None of this changes a result that is allowed to finish."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ppmdp_ete._support import pacing
from ppmdp_ete.model.errors import InputError

MAX_THREADS = 1024
_interrupted = threading.Event()


def available_cores() -> int:
    """The cores that this process may use, which under a batch scheduler are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Runtime:
    """The resources of one run. Its clock starts when it is made.

    Attributes:
        stopped: The reason, and the stage that was the first to be told of it; None while no stage has been.
        items, abandoned: What `pacing` keeps.
    """

    def __init__(
        self,
        threads: int | None = None,
        time_limit: float | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        client: Any = None,
        progress: bool = False,
    ) -> None:
        if threads is not None and not 1 <= threads <= MAX_THREADS:
            raise InputError(f"--threads is {threads}", remedy=f"It must be from 1 to {MAX_THREADS}")
        if time_limit is not None and not time_limit > 0:
            raise InputError(f"--time-limit is {time_limit}", remedy="It must be a positive number of seconds")
        self.threads = threads or available_cores()
        self.checkpoint = None if checkpoint is None else Path(checkpoint)
        self.client = client
        self.progress = progress
        self._deadline = time.monotonic() + (time_limit or float("inf"))
        self.stopped: tuple[str, str] | None = None
        self.items: dict[str, int] = {}
        self.abandoned: set[str] = set()
        self._stage = "solving"

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Name the work done in this block, such as `counting`. Of nested stages the innermost counts."""
        outer, self._stage = self._stage, name
        before = pacing.current.set(self)
        try:
            yield
        finally:
            pacing.current.reset(before)
            self._stage = outer

    def stop(self, reason: str) -> None:
        """Have the run stop, unless it already has for another reason."""
        self.stopped = self.stopped or (reason, self._stage)

    def stop_reason(self) -> str | None:
        """Why the run must stop now, if it must. Ask only while work is left, as an answer marks the run `stopped`."""
        if _interrupted.is_set() or time.monotonic() > self._deadline:
            self.stop("an interrupt" if _interrupted.is_set() else "the time limit")
        return self.stopped[0] if self.stopped else None

    @property
    def expired(self) -> bool:
        return self.stop_reason() is not None

    def bar(self, title: str, unit: str, total: float | None = None) -> Any:
        """A progress bar, which shows only on a terminal and only if the stage lasts."""
        from tqdm import tqdm

        hidden = None if self.progress else True
        return tqdm(desc=title, unit=f" {unit}", total=total, unit_scale=True, leave=False, delay=0.5, disable=hidden)


def _on_signal(*_: object) -> None:
    if _interrupted.is_set():
        raise KeyboardInterrupt
    _interrupted.set()


@contextmanager
def catching_interrupts(*, termination: bool = False) -> Iterator[threading.Event]:
    """Let Ctrl-C stop the search in good order, and a second one at once.

    Only a program that will then exit may ask for `termination`, which does the same for a scheduler's SIGTERM.
    """
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is _on_signal:
        yield _interrupted
        return
    numbers = [signal.SIGINT, signal.SIGTERM] if termination else [signal.SIGINT]
    before = {number: signal.signal(number, _on_signal) for number in numbers}
    try:
        yield _interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
        _interrupted.clear()
