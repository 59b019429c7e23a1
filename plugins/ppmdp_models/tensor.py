"""A character given by the frequencies of its states, as in a frequency tensor."""

from collections.abc import Iterator

from ppmdp_ete import Locus, StateTree, StateTreeModel, hookimpl


def propose(locus: Locus) -> Iterator[StateTree]:
    if locus.measurements:
        from ppmdp_ete.paper import MultiStateCharacter

        if character := MultiStateCharacter.from_measurements(locus.measurements):
            yield from character.state_trees()


@hookimpl
def ppmdp_state_tree_models() -> Iterator[StateTreeModel]:
    yield StateTreeModel("tensor", "The states of a frequency tensor, in the given order or in any", propose)
