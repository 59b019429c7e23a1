"""The input of PyClone-VI and PhyClone: one row for each mutation and sample."""

from collections.abc import Iterator

from ppmdp_ete import VariantReader, hookimpl
from ppmdp_ete.reading import InputFile, Variants
from ppmdp_formats._pyclone_rows import read_rows


def detect(file: InputFile) -> bool:
    return file.has_columns("ref_counts", "alt_counts") or file.has_columns("sample_id", "ref_counts|alt_counts")


def read(file: InputFile) -> Variants:
    return read_rows(file, "sample_id")


@hookimpl
def ppmdp_variant_readers() -> Iterator[VariantReader]:
    yield VariantReader("pyclone_vi", "The input of PyClone-VI and PhyClone: one long table", detect, read)
