"""How often one event lies above another, over the whole solution space."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ppmdp_ete._support.arrays import Flags, Floats, Ints
from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.problem import Event
from ppmdp_ete.model.space import ABSENT, ancestor_pairs
from ppmdp_ete.results.schema import Record

Basis = Literal["exact", "estimate", "unconverged", "partial"]

# The most trees times events that are listed: for every run's report, and on request.
QUICK_LISTING, LONG_LISTING = 300_000, 300_000_000
QUICK_STEPS = 50_000_000
LEAST_SAMPLE = 50


@dataclass(frozen=True, eq=False)
class Ancestry:
    """The support for each event being an ancestor of each other. `Result.ancestry` makes one.

    Attributes:
        events: The events of all trees. An SNV is one event here, whatever the copy state in which it arises.
        support: An array of the shape `(events, events)`: the share of the trees in which the event of the row is an
            ancestor of the event of the column.
        presence: An array of the shape `(events,)`: the share of the trees that hold each event.
        basis: `exact` if the support comes from a complete list of trees, or `estimate` if it comes from a random
            sample, from Markov chains or from resampled clones. It is `unconverged` if the chains disagree, and
            `partial` if the search was cut short, so that the trees found are not a random sample.
        is_weighted: Whether trees count in proportion to their likelihood, as they do with read counts.
    """

    events: tuple[Event, ...]
    support: Floats
    presence: Floats
    basis: Basis
    is_weighted: bool

    def rows(self, events: Iterable[Event]) -> list[int]:
        """Look up events in the arrays.

        Args:
            events: Events of any tree of the same result, such as the `event` of a clone.

        Returns:
            The index of each in `events`, which is its row and its column in `support`.

        Raises:
            KeyError: An event is not one of this result.
        """
        row_of = {_identity(event): row for row, event in enumerate(self.events)}
        return [row_of[_identity(event)] for event in events]


def ancestor_matrix(parents: Sequence[int | None]) -> Flags:
    """By two nodes of one tree in preorder, whether the first is a proper ancestor of the second."""
    is_above = np.zeros((len(parents), len(parents)), bool)
    for node, parent in enumerate(parents):
        if parent is not None:
            is_above[:, node] = is_above[:, parent]
            is_above[parent, node] = True
    return is_above


def ancestry_of(record: Record, *, quick: bool) -> Ancestry:
    ranking, size = record.reads and record.reads.ranking, len(record.problem.events)
    if not len(record.space.trees):
        return Ancestry((), np.zeros((0, 0)), np.zeros(0), "exact", False)
    if not ranking or ranking.ancestry is None:
        parts, basis = _trees_to_count(record, quick)
        return _by_identity(record.problem.events, *_shares(parts, size), basis, is_weighted=False)
    if ranking.support_kind == "withheld":
        raise InputError(
            "support is withheld, because too few trees were scored",
            remedy="Solve again with more time or fewer clones",
        )
    # Every tree holds every clone. The shares of its edges add up to less if the clone itself is in doubt.
    presence = np.ones(size)
    if ranking.curves:
        presence[:] = np.bincount(ranking.edges[:, 1], ranking.weighted_support, size)
    basis = "estimate" if ranking.support_kind == "sampled" else ranking.support_kind
    if basis == "exact" and record.reads and record.reads.draws:
        basis = "estimate"
    if ranking.curves and record.space.count_kind == "lower bound":
        basis = "partial"
    return _by_identity(record.problem.events, ranking.ancestry, presence, basis, is_weighted=True)


def _trees_to_count(record: Record, quick: bool) -> tuple[Iterable[Ints], Basis]:
    space = record.space
    if space.count_kind != "estimate" and len(space.trees) == space.count:
        return [space.trees.parents], "exact" if space.count_kind == "exact" else "partial"
    has_sample = len(space.sampled) >= LEAST_SAMPLE
    if space.count_kind == "exact" and _can_list(record, quick and has_sample):
        return _listed(record), "exact"
    if not has_sample:
        raise InputError(
            f"there are too many trees to list, and a random sample of only {len(space.sampled)} was kept",
            remedy="Solve again with a larger --keep",
        )
    return [space.trees.parents[space.sampled]], "partial" if space.count_kind == "lower bound" else "estimate"


def _can_list(record: Record, quick: bool) -> bool:
    options, space = record.options, record.space
    work = space.count * len(record.problem.events)
    # These test each tree outside the compiled search, which is about a thousand times slower.
    if options.maximal or options.engine == "reference" or record.problem.needs_exact_test:
        work *= 1000
    if quick or len(space.sampled) < LEAST_SAMPLE:
        return work <= QUICK_LISTING and (space.steps <= QUICK_STEPS or not quick)
    return work <= LONG_LISTING


def _listed(record: Record) -> Iterator[Ints]:
    from ppmdp_ete.search import stream_batches

    options = replace(record.options, require=())
    return (trees.parents for trees in stream_batches(record.problem, record.space.character_sets, options))


def _shares(parts: Iterable[Ints], size: int) -> tuple[Floats, Floats]:
    """Of trees given as parent vectors, the shares with each ancestor and descendant, and with each event."""
    pairs, held, total = np.zeros(size * size, np.int64), np.zeros(size, np.int64), 0
    for parents in parts:
        total, held = total + len(parents), held + (parents != ABSENT).sum(axis=0)
        for _, found in ancestor_pairs(parents):
            pairs += np.bincount(found, minlength=len(pairs))
    return pairs.reshape(size, size) / total, held / total


def _identity(event: Event) -> Event | str:
    return event.owner if event.kind == "snv" else event


def _by_identity(
    events: tuple[Event, ...], support: Floats, presence: Floats, basis: Basis, *, is_weighted: bool
) -> Ancestry:
    """No tree holds two events of one SNV, so their shares add up."""
    distinct = {_identity(event): event for event in events}
    place = {identity: row for row, identity in enumerate(distinct)}
    rows = np.array([place[_identity(event)] for event in events])
    summed = np.zeros((len(distinct), len(distinct)))
    np.add.at(summed, (rows[:, None], rows), support)
    support, presence = (np.minimum(values, 1).round(12) for values in (summed, np.bincount(rows, presence)))
    return Ancestry(tuple(distinct.values()), support, presence, basis, is_weighted)
