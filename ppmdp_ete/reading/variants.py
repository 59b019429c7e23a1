"""What a variant reader returns."""

import math
import re
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ppmdp_ete._support.arrays import Ints
from ppmdp_ete.model.observations import IMPACTS, CopyState
from ppmdp_ete.reading.genome import Position, chromosome_key
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.mixture import Mixture
from ppmdp_ete.reading.text import quoted

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")

Role = Literal["non-snv", "segment"]


ANNOTATION_FIELDS = 3
SEVERITY = {impact: rank for rank, impact in enumerate((*IMPACTS, ""))}


@dataclass(slots=True)
class Traits:
    """What a file says of a character apart from its samples. Empty or None is unknown."""

    gene: str = ""
    impact: str = ""
    protein_change: str = ""
    segment: str = ""
    cluster: str = ""
    identifier: str = ""
    normal: CopyState | None = None
    error: float | None = None
    position: Position | None = None

    def annotate(self, gene: str, impact: str, protein_change: str) -> None:
        """Keep the most severe annotation, and of equal ones the first."""
        if SEVERITY[impact] < SEVERITY[self.impact] and (gene or not self.gene):
            self.gene, self.impact, self.protein_change = gene, impact, protein_change
        elif not self.gene or gene in ("", self.gene):
            self.gene, self.impact = self.gene or gene, self.impact or impact
            self.protein_change = self.protein_change or protein_change


class Variants:
    """The characters of one file. Fill it while the file is read, so that errors can name the line.

    Args:
        file: The file being read.
        error: How far its copy-state proportions and purities may be from the truth.
        join_neighbours: Let neighbouring characters with equal mixtures share a segment.
        allow_repeats: Skip a record that repeats an earlier one's counts. Otherwise it is an error.

    Attributes:
        purity: The purity of each sample for which the file gives one.
        sex: `male` or `female`, for each sample for which the file shows it.
    """

    def __init__(
        self, file: InputFile, *, error: float = 0.0, join_neighbours: bool = False, allow_repeats: bool = False
    ) -> None:
        self.purity: dict[str, float] = {}
        self.sex: dict[str, str] = {}
        self.error = error
        self._patients: dict[str, str] = {}
        self._file = file
        self._join_neighbours = join_neighbours
        self._allow_repeats = allow_repeats
        self._samples: dict[str, int] = {}
        self._other_names: dict[str, str] = {}
        self._named_by_file = False
        self._characters: dict[str, int] = {}
        self._traits: dict[str, Traits] = {}
        self._roles: dict[str, Role] = {}
        # Flat arrays, so that a genome's worth fits in memory: three entries a record, and one a cell.
        self._records = array("i")
        self._sample, self._ref, self._alt = array("i"), array("q"), array("q")
        self._latest: tuple[Sequence[str], array[int]] = (), array("i")
        self._intervals: dict[int, tuple[float, float, float]] = {}
        self._mixtures: dict[int, Mixture] = {}
        self._measurements: dict[int, dict[str, float]] = {}

    def add_sample(self, name: str | None = None, *, also: str | None = None, patient: str = "") -> str:
        """Declare a sample ahead of its data, which fixes the order of the samples.

        Args:
            name: Its name. With None it is named after the file.
            also: A second name by which options and other files may call it.
            patient: Whose it is. Samples of several patients are not read as one tumour.

        Returns:
            The name under which to add its data.

        Raises:
            InputError: The name is empty or not printable, or the sample was given to another patient before.
        """
        if name is None:
            name, self._named_by_file = self._file.stem, True
        if also:
            self._other_names[name] = also
        if patient and (earlier := self._patients.setdefault(name, patient)) != patient:
            raise self._file.error(
                f"the sample {name} is of patient {patient} here and of {earlier} on an earlier line",
                remedy="Give the samples of different patients different names",
            )
        self._index(self._samples, name)
        return name

    def add(
        self,
        character: str,
        sample: str,
        *,
        counts: tuple[int, int] = (0, 0),
        interval: tuple[float, float] | None = None,
        vaf: float | None = None,
        mixture: Mixture | None = None,
        measurements: Mapping[str, float] | None = None,
    ) -> None:
        """Add a character's data in one sample.

        Args:
            character: Its name, best `CHROM:POS:REF>ALT`.
            sample: The sample's name.
            counts: Reference and variant reads. Two zeros are no information.
            interval: The ends of a VAF interval, which is used in place of the counts.
            vaf: The observed VAF that goes with the interval.
            mixture: The copy states at its locus.
            measurements: Numbers by name, for a model with states of its own.

        Raises:
            InputError: A name is not printable, or a number is out of its range.
        """
        cell = len(self._ref)
        if interval is not None:
            self._intervals[cell] = self._checked_interval(*interval, vaf)
        if mixture is not None:
            self._mixtures[cell] = mixture
        if measurements:
            if not all(map(math.isfinite, measurements.values())):
                raise self._file.error(f"a measurement of {character} is not a finite number")
            self._measurements[cell] = {name: float(value) for name, value in measurements.items()}
        known = self._samples.get(sample)
        if known is None or len(counts) != 2 or min(counts) < 0:
            self.add_counts(character, (sample,), counts[:1], counts[1:])
            return
        self._records.fromlist([self._index(self._characters, character), self._file.line or 0, 1])
        self._sample.append(known)
        self._ref.append(counts[0])
        self._alt.append(counts[1])

    def add_counts(self, character: str, samples: Sequence[str], ref: Sequence[int], alt: Sequence[int]) -> None:
        """Add a character's reference and variant reads in several samples at once.

        Args:
            character: Its name.
            samples: The samples' names.
            ref: The reference reads in each.
            alt: The variant reads in each.

        Raises:
            InputError: The three sequences differ in length, or a count is negative.
        """
        if not len(samples) == len(ref) == len(alt) or min(ref) < 0 or min(alt) < 0:
            raise self._file.error("each sample needs a reference and a variant count, neither of them negative")
        if (samples := list(samples)) != self._latest[0]:
            self._latest = samples, array("i", [self._index(self._samples, sample) for sample in samples])
        self._sample += self._latest[1]
        self._records.fromlist([self._index(self._characters, character), self._file.line or 0, len(samples)])
        self._ref.fromlist(list(ref))
        self._alt.fromlist(list(alt))

    def describe(
        self,
        character: str,
        *,
        gene: str = "",
        segment: str = "",
        cluster: str = "",
        identifier: str = "",
        normal: CopyState | None = None,
        error: float | None = None,
        impact: str = "",
        protein_change: str = "",
        position: tuple[str, int] | None = None,
    ) -> None:
        """Say what holds for a character in all samples. An argument that is left out is unknown.

        Args:
            character: Its name.
            gene: Its gene. Of several annotations, the one with the highest `impact` is kept.
            segment: The name of the segment whose copy-number events it shares.
            cluster: The name of its cluster.
            identifier: What a segments or clusters file may call it.
            normal: The state of normal cells at its locus.
            error: How far its copy-state proportions may be from the truth.
            impact: HIGH, MODERATE, LOW or MODIFIER.
            protein_change: Such as `p.R175H`.
            position: Its chromosome and position from 1, if its name does not hold them.

        Raises:
            InputError: It contradicts what was said of the character before.
        """
        traits = self._traits.get(character) or self._traits.setdefault(character, Traits())
        if (impact := impact.upper()) not in SEVERITY:
            self._file.assume(f"impacts other than {', '.join(IMPACTS)} were not read")
            impact = ""
        if gene or impact or protein_change:
            traits.annotate(gene, impact, protein_change)
        if not (segment or cluster or identifier or normal or position) and error is None:
            return
        given: dict[str, object] = {
            "segment": segment,
            "cluster": cluster,
            "identifier": identifier,
            "normal": normal,
            "error": error,
        }
        given["position"] = position and (chromosome_key(position[0]), position[1])
        for trait, value in given.items():
            if value is not None and value != "":
                if (earlier := getattr(traits, trait)) not in (None, "", value):
                    raise self._file.error(
                        f"the {trait} of {character} is {value} here and {earlier} on an earlier line",
                        remedy="Give it the same one in every sample",
                    )
                setattr(traits, trait, value)

    def set_aside(self, name: str, role: Role) -> None:
        """Say that something which is added like a character does not shape the tree as one.

        Args:
            name: The name under which it is added.
            role: `non-snv` for a variant that is placed on the finished tree, unless the user includes those;
                `segment` for a stretch that has a mixture and no variant.
        """
        if role not in self._file.choices.include:
            self._roles[name] = role

    def _character_of_cells(self) -> Ints:
        character, _, cells = np.asarray(self._records).reshape(-1, 3).T
        return np.repeat(character, cells)

    def _line_of_cells(self) -> Ints:
        _, line, cells = np.asarray(self._records).reshape(-1, 3).T
        return np.repeat(line, cells)

    def _index(self, indices: dict[str, int], name: str) -> int:
        if name not in indices:
            if not name or (not name.isprintable() and _CONTROL.search(name)):
                raise self._file.error(f"the name {quoted(name)} is empty or holds a control character")
            indices[name] = len(indices)
        return indices[name]

    def _checked_interval(self, low: float, high: float, vaf: float | None) -> tuple[float, float, float]:
        if low > high:
            raise self._file.error(f"the VAF interval from {low:g} to {high:g} is inverted", remedy="Swap its ends")
        if not 0 <= low <= high <= 1:
            raise self._file.error(f"the VAF interval is from {low:g} to {high:g}", remedy="It must lie within 0 to 1")
        return low, high, math.nan if vaf is None else vaf
