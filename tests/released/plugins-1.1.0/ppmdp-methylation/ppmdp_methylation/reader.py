"""A table with a row for each site and sample, and the number of cells in each methylation state."""

from ppmdp_ete import VariantReader
from ppmdp_ete.reading import InputFile, Variants
from ppmdp_methylation.model import STATES

COLUMNS = ("site", "sample", *STATES)


def detect(file: InputFile) -> bool:
    return file.has_columns(*COLUMNS)


def read(file: InputFile) -> Variants:
    variants = Variants(file)
    for row in file.table(*COLUMNS):
        variants.add(row.text("site"), row.text("sample"), measurements={state: row.count(state) for state in STATES})
    return variants


READER = VariantReader(
    "methylation", "cells counted by methylation state, a row for each site and sample", detect, read
)
