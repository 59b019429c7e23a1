"""Text for many trees at once: pieces are gathered into an array with a row for each tree, and joined in one call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ppmdp_ete import Solution, TreeBatch

Texts = Any
"""An array of strings."""
MOST_REMEMBERED = 100_000


class CloneTexts:
    """Has each kind of clone described once. `describe` gives some strings for each clone of a solution."""

    def __init__(self, describe: Callable[[Solution], list[tuple[str, ...]]]) -> None:
        self._describe = describe
        self._known: dict[int, tuple[str, ...]] = {}

    def __call__(self, batch: TreeBatch, keys: Any) -> tuple[Texts, Any]:
        """A row of strings for each distinct key, and by tree and clone the row that it has."""
        if len(self._known) > MOST_REMEMBERED:
            self._known.clear()
        distinct, rows = _distinct(keys)
        for key in distinct.tolist():
            if key not in self._known:
                tree = int((keys == key).argmax()) // keys.shape[1]
                self._known.update(zip(keys[tree].tolist(), self._describe(batch[tree]), strict=True))
        return np.array([self._known[key] for key in distinct.tolist()], object), rows


def spelt(values: Any, spell: Callable[[Any], str]) -> Texts:
    """Each value as text. Trees that follow one another share most of their numbers, so each is spelt once."""
    distinct, rows = _distinct(values)
    return np.array(list(map(spell, distinct.tolist())), object)[rows]


def _distinct(values: Any) -> tuple[Any, Any]:
    distinct, rows = np.unique(values, return_inverse=True)
    return distinct, rows.reshape(values.shape)


def ranks(batch: TreeBatch) -> range | list[None]:
    first = batch.first_rank
    return [None] * len(batch) if first is None else range(first, first + len(batch))


def joined(pieces: Texts) -> str:
    return "".join(pieces.ravel().tolist())
