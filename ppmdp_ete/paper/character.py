"""A character given by the frequencies of its states, and its way from a reader to a model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.state_tree import Frequencies, StateTree
from ppmdp_ete.paper.notation import is_state_tree

MAX_FREE_STATES = 5
POSITION, PARENT, LOW, HIGH = "state_index:", "state_parent:", "state_low:", "state_high:"


@dataclass(frozen=True)
class MultiStateCharacter:
    """One character of a frequency tensor.

    Attributes:
        states: Their names, the root's first.
        low: The least frequency, by state and sample.
        high: The greatest frequency; equal to `low` for exact data.
        parents: The index of each state's parent, -1 for the root. None makes every tree on the states a candidate.
    """

    states: tuple[str, ...]
    low: Frequencies
    high: Frequencies
    parents: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        count = len(self.states)
        if count < 2:
            raise InputError("a character needs at least two states")
        if self.parents is None and count > MAX_FREE_STATES:
            raise InputError(
                f"{count} states are past the limit of {MAX_FREE_STATES} for a character without a state tree",
                remedy="Give its state tree, or merge states",
            )
        if self.parents is not None and not (len(self.parents) == count and is_state_tree(self.parents)):
            raise InputError("the parents of the states form no tree", remedy="Every state must descend from one root")

    def state_trees(self) -> Iterator[StateTree]:
        """The given state tree, or else all k^(k-2) trees on the k states."""
        count = len(self.states)
        every = ((-1, *parents) for parents in product(range(count), repeat=count - 1))
        low, high = (dict(zip(self.states, bound, strict=True)) for bound in (self.low, self.high))
        for parents in filter(is_state_tree, every) if self.parents is None else [self.parents]:
            edges = [(self.states[parent], state) for parent, state in zip(parents[1:], self.states[1:], strict=True)]
            yield StateTree.from_edges(edges, low=low, high=high)

    def measurements(self) -> dict[str, tuple[float, ...]]:
        """This character as an entry of `Observations.measurements`, which the `tensor` model reads."""
        measured: dict[str, tuple[float, ...]] = {}
        for index, (state, low, high) in enumerate(zip(self.states, self.low, self.high, strict=True)):
            measured |= {POSITION + state: (float(index),) * len(low), LOW + state: low, HIGH + state: high}
            if self.parents is not None:
                measured[PARENT + state] = (float(self.parents[index]),) * len(low)
        return measured

    @classmethod
    def from_measurements(cls, measured: Mapping[str, tuple[float, ...]]) -> MultiStateCharacter | None:
        """The inverse of `measurements`; None for measurements of another kind."""
        names = sorted((name for name in measured if name.startswith(POSITION)), key=measured.__getitem__)
        states = tuple(name.removeprefix(POSITION) for name in names)
        if not states:
            return None
        low, high = (tuple(measured[bound + state] for state in states) for bound in (LOW, HIGH))
        given = PARENT + states[0] in measured
        return cls(states, low, high, tuple(int(measured[PARENT + state][0]) for state in states) if given else None)
