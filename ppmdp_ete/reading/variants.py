"""What a variant reader returns."""

import math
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
from ppmdp_ete.reading.names import check_name

SetAside = Literal["non-snv", "segment"]


ANNOTATION_FIELDS = 3
SEVERITY = {impact: rank for rank, impact in enumerate((*IMPACTS, ""))}


@dataclass(slots=True)
class VariantInfo:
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
    """The variants of one file, which a variant reader returns.

    Fill it while the file is being read, so that errors can name the line. A "character" is one mutation.

    Args:
        file: The file being read.
        error: The error allowed in its copy-number proportions and purities, unless the user gives another.
        join_neighbours: Whether neighbouring mutations with the same copy numbers share a segment.
        allow_repeats: Whether a record that repeats an earlier one's read counts is skipped. Otherwise it is an error.

    Attributes:
        purity (dict[str, float]): The purity of each sample for which the file gives one.
        sex (dict[str, str]): `"male"` or `"female"`, for each sample whose sex the file shows.
        uncalled_samples (set[str]): The samples that the file marks as having no copy-number calls at all, while others
            have them. Add no mixture for these.
        error (float): The argument `error`, which the reader may still change.

    Examples:
        ```python
        def read_panel(file: InputFile) -> Variants:
            variants = Variants(file)
            for row in file.table("amplicon", "biopsy", "wild_type", "mutant"):
                counts = row.count("wild_type"), row.count("mutant")
                variants.add(row.text("amplicon"), row.text("biopsy"), counts=counts)
            return variants
        ```
    """

    def __init__(
        self, file: InputFile, *, error: float = 0.0, join_neighbours: bool = False, allow_repeats: bool = False
    ) -> None:
        self.purity: dict[str, float] = {}
        self.sex: dict[str, str] = {}
        self.uncalled_samples: set[str] = set()
        self.error = error
        self._patients: dict[str, str] = {}
        self._file = file
        self._join_neighbours = join_neighbours
        self._allow_repeats = allow_repeats
        self._samples: dict[str, int] = {}
        self._other_names: dict[str, str] = {}
        self._named_by_file = False
        self._characters: dict[str, int] = {}
        self._info: dict[str, VariantInfo] = {}
        self._set_aside: dict[str, SetAside] = {}
        # Flat arrays, so that a genome's worth fits in memory: three entries a record, and one a cell.
        self._records = array("i")
        self._sample, self._ref, self._alt = array("i"), array("q"), array("q")
        self._latest: tuple[Sequence[str], array[int]] = (), array("i")
        self._intervals: dict[int, tuple[float, float, float]] = {}
        self._mixtures: dict[int, Mixture] = {}
        self._measurements: dict[int, dict[str, float]] = {}

    def add_sample(self, name: str | None = None, *, also: str | None = None, patient: str = "") -> str:
        """Declare a sample before its data, which fixes the order of the samples.

        Args:
            name: The sample's name. With None, it is named after the file.
            also: A second name by which options and other files may call it.
            patient: The patient that it belongs to. Samples of several patients are not read as one tumour.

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
                f"the sample {name} belongs to patient {patient} here, but to {earlier} on an earlier line",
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
        """Add a mutation's data in one sample.

        Args:
            character: The mutation's name. Use `CHROM:POS:REF>ALT` so that it can be matched to other files.
            sample: The sample's name.
            counts: The reference and the variant reads. Two zeros mean that nothing is known.
            interval: The bounds of a VAF interval, which is then used instead of the read counts.
            vaf: The observed VAF that goes with the interval.
            mixture: The copy-number states at its locus, from `InputFile.mixture`.
            measurements: Numbers by name, for a state-tree model that has its own states.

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
        """Add a mutation's read counts in several samples at once, which is faster than `add`.

        Args:
            character: The mutation's name.
            samples: The samples' names.
            ref: The reference reads in each sample, in the same order.
            alt: The variant reads in each sample, in the same order.

        Raises:
            InputError: The three sequences differ in length, or a count is negative.
        """
        if not len(samples) == len(ref) == len(alt) or min(ref) < 0 or min(alt) < 0:
            raise self._file.error(
                "each sample needs a reference and a variant read count, and neither may be negative"
            )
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
        """Record what is true of a mutation in all samples. An argument that is left out is unknown.

        Args:
            character: The mutation's name.
            gene: Its gene. Of several annotations, the one with the highest `impact` is kept.
            segment: The name of the segment whose copy-number events it shares.
            cluster: The name of its cluster.
            identifier: What a segments or clusters file may call it.
            normal: The state of normal cells at its locus, `(1, 1)` or `(1, 0)`.
            error: The error allowed in its copy-number proportions.
            impact: Its predicted impact: HIGH, MODERATE, LOW or MODIFIER.
            protein_change: Its protein change, such as `p.R175H`.
            position: Its chromosome and position from 1, if its name does not contain them.

        Raises:
            InputError: A value contradicts an earlier one for the same mutation.
        """
        info = self._info.get(character) or self._info.setdefault(character, VariantInfo())
        if (impact := impact.upper()) not in SEVERITY:
            self._file.assume(f"Impacts other than {', '.join(IMPACTS)} were ignored.")
            impact = ""
        if gene or impact or protein_change:
            info.annotate(gene, impact, protein_change)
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
        for field_name, value in given.items():
            if value is not None and value != "":
                if (earlier := getattr(info, field_name)) not in (None, "", value):
                    raise self._file.error(
                        f"the {field_name} of {character} is {value} here, but {earlier} on an earlier line",
                        remedy="Give it the same value in every sample",
                    )
                setattr(info, field_name, value)

    def set_aside(self, name: str, role: SetAside) -> None:
        """Mark an entry that was added like a mutation, but that is not used to build the tree.

        Args:
            name: The name under which it is added.
            role: `"non-snv"` for an indel or similar variant, which is placed on the finished tree unless the user
                includes that kind; `"segment"` for a region that has copy numbers and no variant.
        """
        if role not in self._file.choices.include:
            self._set_aside[name] = role

    def _character_of_cells(self) -> Ints:
        character, _, cells = np.asarray(self._records).reshape(-1, 3).T
        return np.repeat(character, cells)

    def _line_of_cells(self) -> Ints:
        _, line, cells = np.asarray(self._records).reshape(-1, 3).T
        return np.repeat(line, cells)

    def _index(self, indices: dict[str, int], name: str) -> int:
        if name not in indices:
            check_name(self._file, name)
            indices[name] = len(indices)
        return indices[name]

    def _checked_interval(self, low: float, high: float, vaf: float | None) -> tuple[float, float, float]:
        if low > high:
            raise self._file.error(
                f"the VAF interval from {low:g} to {high:g} is inverted", remedy="Give the lower bound first"
            )
        if not 0 <= low <= high <= 1:
            raise self._file.error(f"the VAF interval is from {low:g} to {high:g}", remedy="It must lie within 0 to 1")
        return low, high, math.nan if vaf is None else vaf
