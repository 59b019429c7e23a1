"""DeCiFer's input: read counts and copy-number mixtures."""

from collections.abc import Iterator
from typing import Any

from ppmdp_ete import VariantReader, hookimpl
from ppmdp_ete.reading import InputFile, Variants
from ppmdp_formats.variants._indexed_table import DECIFER_VALUES, IndexedTable, values_per_row


def detect(file: InputFile) -> bool:
    return values_per_row(file) == DECIFER_VALUES


def read(file: InputFile) -> Variants:
    def counts(cells: list[str]) -> dict[str, Any]:
        return {"counts": (file.count(cells[0], "ref"), file.count(cells[1], "var"))}

    # The sizes on the first two lines go unchecked: DeCiFer ignores them, and they are wrong in its own examples.
    variants = Variants(file, join_neighbours=True)
    IndexedTable(file, DECIFER_VALUES).read_into(variants, counts)
    return variants


@hookimpl
def ppmdp_variant_readers() -> Iterator[VariantReader]:
    yield VariantReader("decifer", "DeCiFer's input: read counts and copy-number mixtures", detect, read)
