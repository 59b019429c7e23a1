"""PyClone's input: one file for each sample."""

from collections.abc import Iterator

from ppmdp_ete import VariantReader, hookimpl
from ppmdp_ete.reading import InputFile, Variants
from ppmdp_formats._pyclone_rows import read_rows


def detect(file: InputFile) -> bool:
    return file.has_columns("var_counts") and not file.has_columns("var_counts", "sample_id")


def read(file: InputFile) -> Variants:
    return read_rows(file, None)


@hookimpl
def ppmdp_variant_readers() -> Iterator[VariantReader]:
    yield VariantReader("pyclone", "PyClone's input: one file for each sample", detect, read)
