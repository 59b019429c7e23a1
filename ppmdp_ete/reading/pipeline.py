"""`read`: from the user's files and choices to observations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from ppmdp_ete.model.errors import InputError
from ppmdp_ete.model.observations import Observations
from ppmdp_ete.plugins.readers import VariantReader
from ppmdp_ete.reading.account import Notes, listed
from ppmdp_ete.reading.arrays import variants_of_arrays
from ppmdp_ete.reading.called_segments import called_segments, match_calls
from ppmdp_ete.reading.choices import Choices, Columns, columns_by_role
from ppmdp_ete.reading.clusters_file import apply_clusters
from ppmdp_ete.reading.copy_numbers import CopyNumbers, SampleCalls
from ppmdp_ete.reading.detection import assign_readers, run_reader, with_its_table
from ppmdp_ete.reading.drivers_file import with_drivers
from ppmdp_ete.reading.finishing import nothing_left, observations_of
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.karyotype import Karyotype
from ppmdp_ete.reading.merging import Merged, merge, place_cells
from ppmdp_ete.reading.patients import Patients, choose_patient, patients_of
from ppmdp_ete.reading.purity import Purity, given_purities
from ppmdp_ete.reading.purity_files import Estimate
from ppmdp_ete.reading.samples import Samples, gather_samples, labelled
from ppmdp_ete.reading.segments import SegmentBuilder
from ppmdp_ete.reading.segments_file import apply_segments
from ppmdp_ete.reading.sources import File, Files, Opener
from ppmdp_ete.reading.stated_segments import stated_segments
from ppmdp_ete.reading.variants import Variants

Names = str | Iterable[str]


def read(
    *inputs: Files,
    copy_number: Files = (),
    segments: File | None = None,
    clusters: File | None = None,
    drivers: File | None = None,
    time_ordered: bool = False,
    purity: Purity | None = None,
    format: Names | None = None,
    columns: Columns = (),
    caller: Names = (),
    patient: str | None = None,
    tumour: Names = (),
    normal: Names = (),
    include: Names = (),
    sex: str | None = None,
    proportion_error: float | None = None,
    encoding: str | None = None,
    ref: ArrayLike | None = None,
    alt: ArrayLike | None = None,
    characters: Iterable[str] | None = None,
    samples: Iterable[str] | None = None,
) -> Observations:
    """Read the data of one tumour, detecting each file's format from its content.

    Wherever a file is asked for, a path, an open file or a pandas DataFrame will do.

    Args:
        inputs: Variant files, any copy-number or companion files, or a pipeline's folder. `"NAME=FILE"` or
            `{name: file}` names the sample of a file that holds one, and `"FILE#SHEET"` chooses a workbook's sheet.
        copy_number: Copy-number files, named likewise. They replace any copy numbers in the variant files.
        segments: A SPRUCE segments file, which says which characters share their copy-number events.
        clusters: Clusters from PyClone, PyClone-VI, PhyClone or Pairtree.
        drivers: A list of genes, variants or regions that label the tree.
        time_ordered: The samples were taken one after another, in their order, so the report gets a fish plot.
        purity: One number, one for each sample in order, a mapping by sample, or files.
        format: The name of a reader, or one of each kind, to use in place of detection.
        columns: What the columns of a table or the keys of a VCF hold, as `{"ref": "NR"}` or `"ref=NR,alt=NV"`.
        caller: The callers to take from a folder that holds the calls of several.
        patient: The patient to take from a cohort, or `"all"` to read every sample as one tumour.
        tumour: The samples to read, in this order. In a VCF these are the tumour columns.
        normal: The normal columns of a VCF, or `"none"` if all are tumours.
        include: Records to keep: `failed`, `germline`, `non-snv`, `multiallelic`, `uncovered`, `mitochondrial`.
        sex: `male` or `female`, in place of what the callers show.
        proportion_error: How far proportions and purities may be from the truth; by default it depends on the format.
        encoding: The encoding of files that are not Unicode.
        ref: Reference reads by character and sample, in place of a variant file. NaN is unknown.
        alt: Variant reads, likewise.
        characters: The names of the rows of `ref` and `alt`. Names such as `chr3:5000` can be joined to copy numbers.
        samples: The names of their columns.

    Returns:
        What `solve` takes. Its `account` says what was skipped and assumed.

    Raises:
        InputError: A file or an argument cannot be used.
    """
    if proportion_error is not None and not 0 <= proportion_error <= 0.5:
        raise InputError(f"--proportion-error is {proportion_error}", remedy="It must be from 0 to 0.5")
    names = _names(tumour), _names(normal), _names(include)
    choices = Choices(*names, sex, encoding, clusters is not None, columns=columns_by_role(columns))
    opener = Opener(notes := Notes(), choices, _names(caller))
    has_arrays = ref is not None or alt is not None
    if not has_arrays and not (characters is None and samples is None):
        raise InputError("`characters` and `samples` go with `ref` and `alt`", remedy="Choose samples with --tumour")
    given = [variants_of_arrays(ref, alt, characters, samples, opener)] if has_arrays else []
    clusters_file = None if clusters is None else opener.one(clusters)
    variants, copy_numbers = _read_files(inputs, copy_number, _names(format or ()), clusters_file, opener, given)
    if _names(caller) and not opener.has_folder:
        raise InputError("--caller chooses among the calls in a folder, and no input is one", remedy="Leave it out")
    merged, chosen = _merged(variants, patient, opener)
    if segments is not None:
        if copy_numbers:
            raise InputError("--segments and copy-number files both define segments", remedy="Give only one of them")
        apply_segments(opener.one(segments), merged, len(chosen.names))
    if clusters_file is not None:
        apply_clusters(clusters_file, merged)
    calls = match_calls(copy_numbers, chosen, notes) if copy_numbers else []
    estimates = {} if purity is None else given_purities(purity, chosen, opener)
    observations = _joined(merged, calls, estimates, proportion_error, opener)
    if drivers is not None:
        observations = replace(with_drivers(opener.one(drivers), observations), account=notes.account())
    return replace(observations, time_ordered=True) if time_ordered else observations


def find_patients(*inputs: Files, **options: Any) -> Patients:
    """The samples of each patient in some files, given the keywords of `read`."""
    keywords = "tumour", "normal", "include", "caller", "format"
    tumour, normal, include, callers, formats = (_names(options.get(keyword, ())) for keyword in keywords)
    columns = columns_by_role(options.get("columns", ()))
    choices = Choices(tumour, normal, include, encoding=options.get("encoding"), columns=columns)
    opener = Opener(Notes(), choices, callers)
    variants, _ = _read_files(inputs, options.get("copy_number", ()), formats, None, opener, [])
    return patients_of(place_cells(variants, gather_samples(variants, choices, opener.notes).chosen))


def _names(names: Names) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _read_files(
    inputs: object,
    copy_number: object,
    formats: Sequence[str],
    clusters: InputFile | None,
    opener: Opener,
    given: list[Variants],
) -> tuple[list[Variants], list[CopyNumbers]]:
    notes = opener.notes
    main, called = ([with_its_table(file) for file in opener.several(files)] for files in (inputs, copy_number))
    assigned = assign_readers(main, called, formats, [clusters] if clusters and clusters.head else [])
    # The account lists the variant files first, although their readers need to know of the others.
    notes.files = {str(file.path): file._checksum for file, reader in assigned if isinstance(reader, VariantReader)}
    copy_numbers = [
        run_reader(file, reader, CopyNumbers) for file, reader in assigned if not isinstance(reader, VariantReader)
    ]
    for file in main:
        file.choices = replace(file.choices, has_copy_numbers=bool(copy_numbers))
    variants = given + [
        run_reader(file, reader, Variants) for file, reader in assigned if isinstance(reader, VariantReader)
    ]
    if absent := [name for name in opener.choices.columns.values() if name not in notes.columns_found]:
        raise InputError(
            f"--columns names {listed(absent)}, which no file has for that role", remedy="Check the names and the roles"
        )
    if not variants:
        raise InputError(
            "it holds copy numbers, and no file holds variants" if assigned else "there is no input file",
            path=assigned[0][0].path if assigned else None,
            remedy="Give a VCF, a MAF or a table of read counts",
        )
    if not any(source._characters for source in variants):
        raise nothing_left(variants, notes)
    for file in (*main, *called):
        if str(file.path) not in notes.files and any(file in owner.companions for owner, _ in assigned):
            notes.assume(f"{file.path} was not used; NAME=FILE ties it to the main file of the same NAME")
    return variants, copy_numbers


def _merged(variants: Sequence[Variants], patient: str | None, opener: Opener) -> tuple[Merged, Samples]:
    everyone = gather_samples(variants, opener.choices, opener.notes)
    cells = place_cells(variants, everyone.chosen)
    samples = choose_patient(cells, everyone, patient, bool(opener.choices.tumour), opener.notes)
    return merge(cells if samples is everyone else place_cells(variants, samples.chosen), opener.notes), samples


def _joined(
    merged: Merged, calls: Sequence[SampleCalls], estimates: Mapping[str, Estimate], error: float | None, opener: Opener
) -> Observations:
    """Give each character its segment."""
    notes, choices = opener.notes, opener.choices
    user_purity = {sample: estimate.purity for sample, estimate in estimates.items()}
    file_purity = _file_purities(merged, calls, user_purity)
    chromosomes = {position[0] for position in merged.positions if position}
    karyotype = Karyotype(chromosomes, calls, _stated_sexes(merged, estimates), choices, notes)
    builder = SegmentBuilder(merged.samples, file_purity, user_purity, error, karyotype, choices, notes)
    if calls and merged.mixtures:
        notes.assume("the copy-number files replace the copy numbers in the variant files")
    segment_of = called_segments(merged, calls, builder) if calls else stated_segments(merged, builder)
    if error is None:
        error = max([source.error for source in merged.sources] + [sample.source.error for sample in calls])
    return observations_of(merged, builder.finish(), segment_of, file_purity | user_purity, error, notes)


def _stated_sexes(merged: Merged, estimates: Mapping[str, Estimate]) -> dict[str, str]:
    """Each sex that a variant file or a file of purities gives to a chosen sample, with who says so."""
    sexes = {one.sex: "the file of purities" for name, one in estimates.items() if one.sex and name in merged.samples}
    for source in merged.sources:
        names = labelled(source._file, source._samples)
        sexes |= {sex: str(source._file.path) for own, sex in source.sex.items() if names.get(own) in merged.samples}
    return sexes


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
