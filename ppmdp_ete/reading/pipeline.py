"""`read`: from the user's files and choices to observations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from os.path import exists
from pathlib import Path

from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.plugins.readers import VariantReader
from ppmdp_ete.reading.account import Notes
from ppmdp_ete.reading.called_segments import SampleCalls, called_segments, match_calls
from ppmdp_ete.reading.choices import Choices
from ppmdp_ete.reading.clusters_file import apply_clusters
from ppmdp_ete.reading.copy_numbers import CopyNumbers
from ppmdp_ete.reading.detection import assign_readers, run_reader
from ppmdp_ete.reading.finishing import nothing_left, observations_of
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.merging import Merged, merge
from ppmdp_ete.reading.purity import Purity, given_purities
from ppmdp_ete.reading.samples import gather_samples, labelled
from ppmdp_ete.reading.segments import SegmentBuilder
from ppmdp_ete.reading.segments_file import apply_segments
from ppmdp_ete.reading.stated_segments import stated_segments
from ppmdp_ete.reading.variants import Variants

File = str | PathLike[str]
Files = File | Mapping[str, File] | Iterable[File]
Names = str | Iterable[str]


def read(
    *inputs: Files,
    copy_number: Files = (),
    segments: File | None = None,
    clusters: File | None = None,
    purity: Purity | None = None,
    format: Names | None = None,
    tumour: Names = (),
    normal: Names = (),
    include: Names = (),
    sex: str | None = None,
    proportion_error: float | None = None,
    encoding: str | None = None,
) -> Observations:
    """Read the files of one tumour, detecting each one's format from its content.

    Args:
        inputs: Variant files, and any copy-number or companion files. `"NAME=FILE"` or `{name: file}` names the
            sample of a file that holds one.
        copy_number: Copy-number files, named likewise. They replace any copy numbers in the variant files.
        segments: A SPRUCE segments file, which says which characters share their copy-number events.
        clusters: Clusters from PyClone, PyClone-VI, PhyClone or Pairtree.
        purity: One number, one for each sample in order, a mapping by sample, or a file.
        format: The name of a reader, or one of each kind, to use in place of detection.
        tumour: The samples to read, in this order. In a VCF these are the tumour columns.
        normal: The normal columns of a VCF, or `"none"` if all are tumours.
        include: Records to keep: `failed`, `germline`, `non-snv`, `multiallelic`, `uncovered`.
        sex: `male` gives normal cells one copy of X, where the files do not say.
        proportion_error: How far proportions and purities may be from the truth; by default it depends on the format.
        encoding: The encoding of files that are not Unicode.

    Raises:
        InputError: A file or an argument cannot be used.
    """
    if proportion_error is not None and not 0 <= proportion_error <= 0.5:
        raise InputError(f"--proportion-error is {proportion_error}", remedy="It must be from 0 to 0.5")
    notes = Notes()
    choices = Choices(_names(tumour), _names(normal), _names(include), sex, encoding, clusters is not None)

    def open_file(path: File, label: str | None = None) -> InputFile:
        return InputFile(
            Path(path).expanduser() if fspath(path).startswith("~/") else Path(path), notes, choices, label
        )

    clusters_file = None if clusters is None else open_file(clusters)
    variants, copy_numbers = _read_files(
        [open_file(*named) for files in inputs for named in _labelled_paths(files)],
        [open_file(*named) for named in _labelled_paths(copy_number)],
        _names(format or ()),
        clusters_file,
        notes,
    )
    samples = gather_samples(variants, choices, notes)
    merged = merge(variants, samples, notes)
    if segments is not None:
        if copy_numbers:
            raise InputError("--segments and copy-number files both define segments", remedy="Give only one of them")
        apply_segments(open_file(segments), merged, len(samples.names))
    if clusters_file is not None:
        apply_clusters(clusters_file, merged)

    calls = match_calls(copy_numbers, samples, notes) if copy_numbers else []
    user_purity = {} if purity is None else given_purities(purity, samples, open_file)
    file_purity = _file_purities(merged, calls, user_purity)
    builder = SegmentBuilder(samples.chosen, file_purity, user_purity, proportion_error, choices, notes)
    if calls and merged.mixtures:
        notes.assume("the copy-number files replace the copy numbers in the variant files")
    segment_of = called_segments(merged, calls, builder) if calls else stated_segments(merged, builder)
    if proportion_error is None:
        proportion_error = max([source.error for source in variants] + [source.error for source in copy_numbers])
    return observations_of(merged, builder.finish(), segment_of, file_purity | user_purity, proportion_error, notes)


def _names(names: Names) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _labelled_paths(files: Files) -> list[tuple[File, str | None]]:
    if isinstance(files, Mapping):
        return [(path, str(label)) for label, path in files.items()]
    if not isinstance(files, str | PathLike):
        return [named for file in files for named in _labelled_paths(file)]
    label, _, path = fspath(files).partition("=")
    is_labelled = label and path and "/" not in label and not exists(files)  # noqa: PTH110 - never raises
    return [(path, label) if is_labelled else (files, None)]


def _read_files(
    inputs: list[InputFile], copy_number: list[InputFile], formats: Names, clusters: InputFile | None, notes: Notes
) -> tuple[list[Variants], list[CopyNumbers]]:
    assigned = assign_readers(inputs, copy_number, _names(formats), [clusters] if clusters and clusters.head else [])
    # The account lists the variant files first, although their readers need to know of the others.
    notes.files = {str(file.path): None for file, reader in assigned if isinstance(reader, VariantReader)}
    copy_numbers = [
        run_reader(file, reader, CopyNumbers) for file, reader in assigned if not isinstance(reader, VariantReader)
    ]
    for file in inputs:
        file.choices = replace(file.choices, has_copy_numbers=bool(copy_numbers))
    variants = [run_reader(file, reader, Variants) for file, reader in assigned if isinstance(reader, VariantReader)]
    if not variants:
        raise InputError(
            "it holds copy numbers, and no file holds variants" if assigned else "there is no input file",
            path=assigned[0][0].path if assigned else None,
            remedy="Give a VCF, a MAF or a table of read counts",
        )
    if not any(source._characters for source in variants):
        raise nothing_left(variants, notes)
    for file in (*inputs, *copy_number):
        if str(file.path) not in notes.files and any(file in main.companions for main, _ in assigned):
            notes.assume(f"{file.path} was not used; NAME=FILE ties it to the main file of the same NAME")
    return variants, copy_numbers


def _file_purities(merged: Merged, calls: Sequence[SampleCalls], user_purity: Mapping[str, float]) -> dict[str, float]:
    purities: dict[str, float] = {}
    for source in merged.sources:
        names = labelled(source._file, source._samples)
        purities |= {names[sample]: purity for sample, purity in source.purity.items() if sample in names}
    for sample, own in zip(merged.samples, calls, strict=False):
        if own.name in own.source.purity:
            purities[sample] = own.source.purity[own.name]
        elif own.source._needs_purity and sample not in purities and sample not in user_purity:
            raise own.source._file.error(
                f"its proportions are of tumour cells, and the purity of {sample} is unknown",
                remedy=f"Give --purity, or {own.source._needs_purity}",
            )
    return purities
