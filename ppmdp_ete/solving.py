"""From observations to a result."""

from dataclasses import fields
from os import PathLike
from typing import Any

from ppmdp_ete import __version__
from ppmdp_ete.candidates import character_problem
from ppmdp_ete.observations import Observations
from ppmdp_ete.options import Options
from ppmdp_ete.reads.intervals import vaf_intervals
from ppmdp_ete.record import Record
from ppmdp_ete.result import Result
from ppmdp_ete.search import Runtime, search


def solve(
    observations: Observations,
    *,
    threads: int | None = None,
    time_limit: float | None = None,
    checkpoint: str | PathLike[str] | None = None,
    client: Any = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Find the trees that explain a tumour."""
    runtime = Runtime(threads, time_limit, checkpoint, client, progress)
    if unknown := options.keys() - {field.name for field in fields(Options)}:
        raise TypeError(f"solve() has no option {min(unknown)!r}")
    checked = Options(**options)
    problem, incompatible = character_problem(observations, vaf_intervals(observations, checked), checked)
    return Result(Record(__version__, checked, observations, problem, search(problem, checked, runtime), incompatible))
