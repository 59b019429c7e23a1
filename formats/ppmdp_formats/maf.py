"""MAF: one row for each mutation and sample."""

import re
from collections.abc import Iterator

from ppmdp_ete import VariantReader, hookimpl
from ppmdp_ete.reading import InputFile, Row, Table, Variants
from ppmdp_formats._alleles import is_snv, variant_name

COLUMNS = ("Chromosome", "Start_Position", "Reference_Allele", "Tumor_Seq_Allele2", "Tumor_Sample_Barcode")
OPTIONAL = (
    "t_ref_count|Ref_allele_depth|tumor_ref_count|i_t_ref_count|ref_count",
    "t_alt_count|Alt_allele_depth|tumor_alt_count|i_t_alt_count|alt_count",
    *("t_depth", "Tumor_Seq_Allele1", "Hugo_Symbol", "Mutation_Status", "FILTER", "Patient_ID"),
)
NOT_SOMATIC = ("germline", "loh", "wildtype")

_TCGA_PATIENT = re.compile(r"TCGA-\w{2}-\w{4}")


def detect(file: InputFile) -> bool:
    return file.has_columns("Reference_Allele", "Tumor_Sample_Barcode|Tumor_Seq_Allele2")


def read(file: InputFile) -> Variants:
    table = file.table(*COLUMNS, optional=OPTIONAL)
    _check_counts(file, table)
    variants = Variants(file, allow_repeats=True)
    patients: set[str] = set()
    for row in table:
        sample = variants.add_sample(row.text("Tumor_Sample_Barcode"))
        if file.choices.tumour and not file.label and sample not in file.choices.tumour:
            continue
        _check_patient(file, row, sample, patients)
        ref, alt = _alleles(row)
        if _is_wanted(file, row, ref, alt):
            name = variant_name(row.text("Chromosome"), row.count("Start_Position"), ref, alt)
            variants.add(name, sample, counts=_counts(file, row))
            if not is_snv(ref, alt):
                variants.set_aside(name, "non-snv")
            if (gene := row.get("Hugo_Symbol")) not in ("", "Unknown"):
                variants.describe(name, gene=gene)
    return variants


def _check_counts(file: InputFile, table: Table) -> None:
    if "t_alt_count" not in table or ("t_ref_count" not in table and "t_depth" not in table):
        raise file.error(
            "this MAF has no read counts, and a VAF alone does not say how certain it is",
            remedy="Add the columns t_ref_count and t_alt_count, or give the VCF that it was made from",
        )


def _check_patient(file: InputFile, row: Row, sample: str, patients: set[str]) -> None:
    barcode = _TCGA_PATIENT.match(sample)
    if patient := row.get("Patient_ID") or (barcode and barcode[0]):
        patients.add(patient)
    if len(patients) > 1 and not file.choices.tumour:
        raise file.error(
            f"it holds several patients, such as {' and '.join(sorted(patients))}",
            remedy="Choose the samples of one tumour with --tumour BARCODE",
        )


def _alleles(row: Row) -> tuple[str, str]:
    ref, alt = row.text("Reference_Allele").upper(), row.get("Tumor_Seq_Allele2").upper()
    return ref, row.get("Tumor_Seq_Allele1").upper() if alt in (ref, "") else alt


def _is_wanted(file: InputFile, row: Row, ref: str, alt: str) -> bool:
    if alt in (ref, ""):
        file.skip("rows without a variant allele")
        return False
    if not row.has("t_alt_count") or not (row.has("t_ref_count") or row.has("t_depth")):
        file.skip("rows without read counts")
        return False
    faults = (
        (row.get("FILTER").upper() not in ("", "PASS"), "failed", "rows that failed a filter"),
        (row.get("Mutation_Status").lower() in NOT_SOMATIC, "germline", "rows that are not somatic"),
    )
    return not any(has_fault and file.excludes(kind, reason) for has_fault, kind, reason in faults)


def _counts(file: InputFile, row: Row) -> tuple[int, int]:
    alt = row.count("t_alt_count")
    if row.has("t_ref_count"):
        return row.count("t_ref_count"), alt
    if alt > row.count("t_depth"):
        raise file.error("t_alt_count is above t_depth", remedy="Check both columns")
    file.assume("where t_ref_count is missing, it is taken as t_depth less t_alt_count")
    return row.count("t_depth") - alt, alt


@hookimpl
def ppmdp_variant_readers() -> Iterator[VariantReader]:
    yield VariantReader("maf", "MAF with read counts: a row for each mutation and sample", detect, read)
