"""All that a run keeps. The stored format is these fields, so a change here needs a step in `migrations`."""

from dataclasses import dataclass

from ppmdp_ete.model.checks import Check
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.model.options import Options
from ppmdp_ete.model.problem import LeftOut, Problem
from ppmdp_ete.model.reconstruction import ReadFit
from ppmdp_ete.model.space import Space


@dataclass(frozen=True, eq=False)
class Record:
    """The input, the options and the outcome of one run, with the version that made it.

    With `reads`, the trees of `space` are in order of likelihood. `notes` are those that the search did not make.
    `stopped` has the reason and the stage, if an interrupt or the time limit ended the run early. Formats 1 and 2
    have None for `checks`.
    """

    version: str
    options: Options
    observations: Observations
    problem: Problem
    space: Space
    incompatible: tuple[LeftOut, ...]
    reads: ReadFit | None = None
    notes: tuple[str, ...] = ()
    stopped: tuple[str, str] | None = None
    checks: tuple[Check, ...] | None = None
