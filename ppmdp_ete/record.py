"""All that a run keeps. The stored format is these fields, so a change here needs a migration in `store`."""

from dataclasses import dataclass

from ppmdp_ete.observations import Observations
from ppmdp_ete.options import Options
from ppmdp_ete.problem import LeftOut, Problem
from ppmdp_ete.space import Space


@dataclass(frozen=True, eq=False)
class Record:
    """The input, the options and the outcome of one run, with the version that made it."""

    version: str
    options: Options
    observations: Observations
    problem: Problem
    space: Space
    incompatible: tuple[LeftOut, ...]
