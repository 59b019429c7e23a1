"""Runs tasks on threads or on Dask, and hands back their results in a fixed order.

Idle workers take whichever task waits, but results are committed in the order of the queue. What a commit adds to the
queue so never depends on timing, and a run is the same on one thread, on many, and across a checkpoint.
"""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from ppmdp_ete.search.runtime import Runtime

Job = TypeVar("Job")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def run_in_order(
    work: Callable[[Job, Task], Outcome],
    job: Job,
    queue: list[Task],
    commit: Callable[[Task, Outcome], bool],
    runtime: Runtime,
) -> None:
    """Work off the queue, to which `commit` may append, until it is empty or `commit` returns False."""
    running: deque[Any] = deque()
    with _submitter(job, runtime) as submit:
        try:
            while queue:
                running.extend([submit(work, task) for task in queue[len(running) :]])
                outcome = running.popleft().result()
                if not commit(queue.pop(0), outcome):
                    return
        finally:
            for future in running:
                future.cancel()


@contextmanager
def _submitter(job: object, runtime: Runtime) -> Iterator[Callable[[Any, Any], Any]]:
    if runtime.client is None:
        with ThreadPoolExecutor(runtime.threads) as pool:
            yield lambda work, task: pool.submit(work, job, task)
    else:
        # A task and not scattered data, so that the scheduler can make it again when a worker dies.
        shared = runtime.client.submit(_same, job, pure=False)
        yield lambda work, task: runtime.client.submit(work, shared, task, pure=False)


def _same(job: Job) -> Job:
    return job
