"""Compiled work on all threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ppmdp_ete.search import Runtime

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def in_parallel(runtime: Runtime, work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
    if runtime.threads == 1 or len(tasks) < 2:
        return list(map(work, tasks))
    with ThreadPoolExecutor(runtime.threads) as pool:
        return list(pool.map(work, tasks))
