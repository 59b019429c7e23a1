"""The outcome of a run, as users see it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, overload

from ppmdp_ete import store
from ppmdp_ete.arrays import Floats
from ppmdp_ete.assembly import assemble
from ppmdp_ete.observations import Observations
from ppmdp_ete.options import Options
from ppmdp_ete.problem import LeftOut
from ppmdp_ete.record import Record
from ppmdp_ete.solution import EdgeSupport, Placement, Solution
from ppmdp_ete.space import ABSENT, ROOT, CountKind, support_matrix


class Result(Sequence[Solution]):
    """A solution space, and the sequence of its kept trees, best first. `solve` and `load` make one."""

    def __init__(self, record: Record) -> None:
        self._record = record

    @property
    def observations(self) -> Observations:
        """The input."""
        return self._record.observations

    @property
    def options(self) -> Options:
        """The options of the run."""
        return self._record.options

    @property
    def samples(self) -> tuple[str, ...]:
        """Sample names, in the order of every usage."""
        return self._record.problem.samples

    @property
    def tree_count(self) -> int:
        """The number of solutions, kept or not. `count_kind` says how far to trust it."""
        return self._record.space.count

    @property
    def count_kind(self) -> CountKind:
        """`exact`, `estimate` or `lower bound`."""
        return self._record.space.count_kind

    @property
    def count_interval(self) -> tuple[int, int] | None:
        """The 95% confidence interval of an estimated count."""
        return self._record.space.count_interval

    @property
    def largest_proven(self) -> bool:
        """Whether it is proven that no tree holds more characters."""
        return self._record.space.largest_proven

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        """The characters that the best tree lacks, each with its reason."""
        held = set(self[0].characters) if len(self) else set()
        reasons = self._record.incompatible + self._record.space.left_out
        return tuple(reason for reason in reasons if reason.character not in held)

    @property
    def placements(self) -> tuple[Placement, ...]:
        """Where each SNV fits on the best tree; empty without read counts."""
        return ()

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences that qualify the result: what was cut short, estimated or assumed, and what would help."""
        return self._record.space.notes

    def __len__(self) -> int:
        return len(self._record.space.trees)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        row = range(len(self))[index]
        return assemble(self._record.problem, self._record.space.trees[row], self._shares, row + 1)

    def __iter__(self) -> Iterator[Solution]:
        return (self[row] for row in range(len(self)))

    def all_solutions(self) -> Iterator[Solution]:
        """Search again and yield every solution once, unranked, in constant memory."""
        from ppmdp_ete.search import stream

        for tree in stream(self._record.problem, self._record.space.character_sets, self.options):
            yield assemble(self._record.problem, tree, self._shares, None)

    def edge_support(self) -> list[EdgeSupport]:
        """Every edge that some solution holds, the commonest first."""
        events = self._record.problem.events
        return [
            EdgeSupport(
                parent=None if edge.parent == ROOT else events[edge.parent],
                child=events[edge.child],
                count=edge.count,
                support=edge.count / self.tree_count,
                error=edge.error,
            )
            for edge in sorted(self._record.space.edges, key=lambda edge: -edge.count)
        ]

    def to_tree_list(self, *, top: int | None = None, leaf_labelled: bool = False) -> Any:
        """The kept trees, or the `top` best, as a `dendropy.TreeList` on one taxon namespace."""
        from ppmdp_ete.trees.dendro import to_tree_list

        return to_tree_list((self[row] for row in range(len(self))[:top]), leaf_labelled=leaf_labelled)

    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`."""
        space = self._record.space
        return {
            "format_version": store.FORMAT_VERSION,
            "ppmdp_version": self._record.version,
            "samples": list(self.samples),
            "characters_total": len(self.observations.characters),
            "characters_compatible": len(self.observations.characters) - len(self._record.incompatible),
            "characters_in_tree": int((space.trees.choices != ABSENT).sum(axis=1).max(initial=0)),
            "largest_proven": space.largest_proven,
            "character_sets": len({found.characters for found in space.character_sets}),
            "tree_count": space.count,
            "count_is_exact": space.count_kind == "exact",
            "count_kind": space.count_kind,
            "count_interval": space.count_interval and list(space.count_interval),
            "trees_kept": len(self),
            "search_steps": space.steps,
            "notes": list(self.notes),
            "left_out": [asdict(reason) for reason in self.left_out],
            "input": asdict(self.observations.account),
            "parameters": asdict(self.options),
        }

    def save(self, folder: str | PathLike[str]) -> list[Path]:
        """Write the result, its summary and its report into a folder, and return the paths.

        An earlier result there is replaced only once all of the new one is on disk.
        """
        from ppmdp_ete.report import render_report

        return store.write(Path(folder), self._record, self.summary(), render_report(self))

    @cached_property
    def _shares(self) -> Floats:
        return support_matrix(self._record.space.edges, self.tree_count, len(self._record.problem.events))

    def __repr__(self) -> str:
        return f"<Result: {self.tree_count:,} trees ({self.count_kind}), {len(self):,} kept>"

    def _repr_html_(self) -> str:
        from ppmdp_ete.figures.notebook import result_html

        return result_html(self)


def load(folder: str | PathLike[str]) -> Result:
    """Open a result that `Result.save` or `ppmdp solve` wrote, with this or any earlier release."""
    return Result(store.read(Path(folder)))
