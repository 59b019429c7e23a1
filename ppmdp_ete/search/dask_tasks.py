"""Tasks on Dask. No wait for the cluster outlasts a stop, and a cluster that is lost stops the run in good order.

In either case the task in hand is then done here, so that its stage learns of the stop as it would on threads.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ppmdp_ete import __version__
from ppmdp_ete._support.build import source_checksum
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.search.runtime import Runtime

LOST = "the loss of the Dask cluster"
POLL_SECONDS, PATIENCE_SECONDS = 0.25, 10.0

log = logging.getLogger(__name__)


def _build_probe() -> Callable[[], str]:
    # Dask sends an inner function whole, so this one also runs where another version of the package is installed.
    def build() -> str:
        try:
            from ppmdp_ete import __version__
            from ppmdp_ete._support.build import source_checksum
        except ImportError:
            return "an earlier version or none"
        return f"{__version__} (build {source_checksum()})"

    return build


def _refuse_other(build: str) -> None:
    if build != (own := f"{__version__} (build {source_checksum()})"):
        raise InputError(
            f"a Dask worker has {build} of ppmdp-ete, but this machine has {own}",
            remedy="Install the same version on every machine",
        )


def check_workers(client: Any) -> None:
    """Refuse workers with another version, and say so if there are none."""
    builds = client.run(_build_probe())
    for build in builds.values():
        _refuse_other(build)
    if not builds:
        log.warning("The Dask scheduler has no workers yet. The run waits for them.")


def _checked_runner() -> Callable[..., tuple[str, Any]]:
    """Workers may join at any time, so each task reports the build that it met."""
    probe = _build_probe()
    own = probe()

    def run(work: Any, job: Any, task: Any) -> tuple[str, Any]:
        build = probe()
        return build, work(job, task) if build == own else None

    return run


def _same(job: object) -> object:
    return job


class DaskJob:
    """The tasks of one job."""

    def __init__(self, runtime: Runtime, job: object) -> None:
        self.runtime, self.job = runtime, job
        self._client, self._run = runtime.client, _checked_runner()
        # A task and not scattered data, so that the scheduler can make it again when a worker dies.
        self._shared = self._send(_same, job)

    def submit(self, work: Callable[[Any, Any], Any], task: object) -> "_Pending":
        return _Pending(self, work, task, self._send(self._run, work, self._shared, task))

    def _send(self, *call: object) -> Any:
        if self.runtime.client is not None:
            try:
                return self._client.submit(*call, pure=False)
            except Exception:
                # Dask has no class of its own for a client that has closed.
                if self._client.status == "running":
                    raise
                self.give_up(LOST)
        return None

    def wait_for(self, future: Any) -> tuple[str, Any] | None:
        """None if the run must stop first, or the cluster is lost."""
        from distributed import KilledWorker

        start, warned, finished = time.monotonic(), False, threading.Event()
        if self.runtime.client is not None:
            future.add_done_callback(lambda _: finished.set())
        while self.runtime.client is not None:
            try:
                if self._client.status != "running":
                    raise CancelledError
                # A poll of `result` itself could time out in the middle of a fetch, which breaks Dask's client.
                if not (future.done() or finished.wait(POLL_SECONDS)):
                    raise TimeoutError
                answer: tuple[str, Any] = future.result(PATIENCE_SECONDS)
                return answer
            except TimeoutError:
                if reason := self.runtime.stop_reason():
                    self.give_up(reason)
                elif not warned and (warned := time.monotonic() - start > PATIENCE_SECONDS):
                    log.warning("No Dask worker has answered for %d seconds. The run keeps waiting.", PATIENCE_SECONDS)
            except (CancelledError, KilledWorker, ConnectionError):
                self.give_up(LOST)
            except Exception:
                if self._client.status == "running":
                    raise
        return None

    def give_up(self, reason: str) -> None:
        if reason != LOST:
            log.warning("The run was stopped by %s while it waited for a Dask worker.", reason)
        self.runtime.client = None
        self.runtime.stop(reason)


@dataclass(frozen=True, eq=False)
class _Pending:
    dask: DaskJob
    work: Callable[[Any, Any], Any]
    task: object
    future: Any

    def result(self) -> Any:
        if (answer := self.dask.wait_for(self.future)) is None:
            return self.work(self.dask.job, self.task)
        _refuse_other(answer[0])
        return answer[1]

    def cancel(self) -> None:
        # Dask drops a task once its future is released, which unlike cancelling does not wait for the scheduler.
        with suppress(AttributeError):
            self.future.release()
