"""Solving from a frequency tensor, and reading the solutions in the paper's notation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ppmdp_ete._support.arrays import Floats
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.observations import Observations, Segment
from ppmdp_ete.model.options import Options
from ppmdp_ete.paper.character import MultiStateCharacter
from ppmdp_ete.paper.notation import Pair, Parents, check_sums, checked_state_trees, checked_tensor

if TYPE_CHECKING:
    from ppmdp_ete.results.result import Result
    from ppmdp_ete.results.solution import Solution


def solve_tensor(
    frequencies: ArrayLike,
    *,
    high: ArrayLike | None = None,
    state_trees: Sequence[Parents | None] | None = None,
    characters: Sequence[str] | None = None,
    samples: Sequence[str] | None = None,
    **options: Any,
) -> Result:
    """Find the perfect phylogeny trees that generate a frequency tensor.

    If no tree holds all characters, the result has those that hold the most, and says why the others are left out.

    Args:
        frequencies: By state, sample and character. With `high`, the lower ends of independent intervals.
        high: The upper ends.
        state_trees: One for each character. Where there is none, every tree on its states is a candidate.
        characters: Names; `c0`, `c1`, ... by default. States are named `0`, `1`, ...
        samples: Names; `s0`, `s1`, ... by default.
        options: As for `ppmdp_ete.solve`.
    """
    from ppmdp_ete.solving import solve

    lower, upper = _checked_intervals(frequencies, high)
    check_sums(lower, upper, options.get("tolerance", Options.tolerance))
    names = _names("character", characters, lower.shape[2])
    measurements = {
        name: _character(lower[:, :, index], upper[:, :, index], parents).measurements()
        for index, (name, parents) in enumerate(zip(names, checked_state_trees(state_trees, upper), strict=True))
    }
    no_reads = np.zeros((len(names), lower.shape[1]), np.int64)
    observations = Observations(
        samples=_names("sample", samples, lower.shape[1]),
        characters=names,
        ref=no_reads,
        alt=no_reads,
        segments=(Segment("all", ((1, 1),), np.ones((1, lower.shape[1]))),),
        segment_of=np.zeros(len(names), np.int64),
        measurements=measurements,
    )
    return solve(observations, **{"models": ("tensor",), **options})


def tree_of(solution: Solution, characters: Sequence[str] | None = None) -> dict[Pair, Pair | None]:
    """A solution of `solve_tensor` as the parent of each `(character, state)`. Pass `characters` if you did there."""
    try:
        pairs = {
            clone.id: (int(name.removeprefix("c")) if characters is None else characters.index(name), int(str(state)))
            for clone in solution.clones
            for name, state in clone.pairs
        }
    except ValueError as error:
        raise InputError(
            "the characters and states of this solution have no numbers",
            remedy="Give a solution of solve_tensor, and the `characters` that it was given",
        ) from error
    return {pairs[clone.id]: pairs.get(clone.parent) for clone in solution.clones if clone.parent is not None}


def _checked_intervals(low: ArrayLike, high: ArrayLike | None) -> tuple[Floats, Floats]:
    lower = checked_tensor(low)
    upper = lower if high is None else checked_tensor(high)
    if lower.shape != upper.shape:
        raise InputError(f"the lower ends have the shape {lower.shape} and the upper ends {upper.shape}")
    for state, sample, character in np.argwhere(lower > upper)[:1]:
        raise InputError(f"the interval of state {state} of character {character} is inverted in sample {sample}")
    return lower, upper


def _names(kind: str, given: Sequence[str] | None, count: int) -> tuple[str, ...]:
    names = tuple(f"{kind[0]}{index}" for index in range(count)) if given is None else tuple(map(str, given))
    if not len(names) == len(set(names)) == count:
        raise InputError(f"the tensor has {count} {kind}s", remedy=f"Give {count} different {kind} names")
    return names


def _character(low: Floats, high: Floats, parents: tuple[int, ...] | None) -> MultiStateCharacter:
    states = tuple(map(str, range(len(parents or low))))
    lower, upper = (tuple(map(tuple, bound[: len(states)].tolist())) for bound in (low, high))
    return MultiStateCharacter(states, lower, upper, parents)
