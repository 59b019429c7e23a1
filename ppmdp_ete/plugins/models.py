"""What a state-tree model is given, and what it provides."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from ppmdp_ete.model.observations import CopyState
from ppmdp_ete.model.state_tree import StateTree


@dataclass(frozen=True)
class Locus:
    """All that a model may know of a character. Characters with equal loci get the same state trees.

    Attributes:
        samples: Sample names.
        copy_states: The normal state, then every other state that some sample holds.
        measurements: What a reader gave for a model with states of its own: one value a sample, by name.
    """

    samples: tuple[str, ...]
    copy_states: tuple[CopyState, ...] = ((1, 1),)
    measurements: Mapping[str, tuple[float, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class StateTreeModel:
    """Proposes the candidate state trees of a locus, and none for a locus that it does not cover.

    Attributes:
        name: What follows `--model`.
        description: One line for `ppmdp plugins`.
        propose: Yields the state trees.
        exceeds: Optional. Says whether a locus has more than so many state trees, sooner than listing them would.
        any_history: It lets an SNV lie on any copy, among any copy states. Where SNVs are clustered, its trees are then
            worked out as ranges of multiplicity and not listed, which serves at any copy number.

    Raises:
        ValueError: It lacks a name or a function.
    """

    name: str
    description: str
    propose: Callable[[Locus], Iterable[StateTree]]
    exceeds: Callable[[Locus, int], bool] | None = None
    any_history: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or not callable(self.propose):
            raise ValueError("a state-tree model needs a name and a function that proposes state trees")
