"""The native table: one row for each character and sample."""

import re
from collections.abc import Iterator
from functools import lru_cache, partial
from urllib.parse import unquote

from ppmdp_ete import VariantReader, hookimpl
from ppmdp_ete.reading import InputFile, Mixture, Row, Variants
from ppmdp_formats._purity_column import note_purity

DATA = "ref|alt|vaf_low|vaf_high|copy_states|measurements"
OPTIONAL = (
    *DATA.split("|"),
    *("vaf", "segment", "normal_state", "proportion_error", "purity", "purity_error", "gene", "cluster"),
)
NORMAL_STATES = {"1|1": (1, 1), "1|0": (1, 0)}

_SHARE = re.compile(r"\s*(\d+)\s*\|\s*(\d+)\s*(?::(.+))?")


def detect(file: InputFile) -> bool:
    return file.has_columns("character", f"{DATA}|vaf") or file.has_columns("sample", "copy_states|vaf_low")


def read(file: InputFile) -> Variants:
    table = file.table("character", "sample", optional=OPTIONAL, note_unused=True)
    if not any(a in table and b in table for a, b in [("ref", "alt"), ("vaf_low", "vaf_high"), ("measurements",) * 2]):
        raise file.error(
            "it has neither read counts nor VAF intervals", remedy="Add ref and alt, or vaf_low and vaf_high"
        )
    variants = Variants(file)
    mixture = lru_cache(maxsize=100_000)(partial(_mixture, file))
    for row in table:
        character, sample = row.text("character"), row.text("sample")
        counts = (row.count("ref"), row.count("alt")) if row.has("ref") or row.has("alt") else None
        interval = (
            (row.number("vaf_low"), row.number("vaf_high")) if row.has("vaf_low") or row.has("vaf_high") else None
        )
        if not (counts or interval or row.has("measurements")):
            raise file.error(
                f"{character} has neither read counts nor a VAF interval in sample {sample}",
                remedy="Where nothing was measured, write 0 for ref and alt, or leave the row out",
            )
        variants.add(
            character,
            sample,
            counts=counts or (0, 0),
            interval=interval,
            vaf=row.fraction("vaf") if interval and row.has("vaf") else None,
            mixture=mixture(row.text("copy_states")) if row.has("copy_states") else None,
            measurements=_measurements(file, row.get("measurements")),
        )
        _describe(file, variants, row, character)
        note_purity(file, variants.purity, row, sample)
        if row.has("purity_error"):
            variants.error = max(variants.error, row.fraction("purity_error"))
    return variants


def _mixture(file: InputFile, text: str) -> Mixture:
    shares = []
    for part in filter(str.strip, text.split(";")):
        if not (share := _SHARE.fullmatch(part)):
            raise file.error(f"copy_states is {text[:60]!r}", remedy="Write it like 1|1:0.4;2|1:0.6")
        state = file.count(share[1], "a copy number"), file.count(share[2], "a copy number")
        shares.append((state, file.number(share[3].strip(), "a proportion") if share[3] else 1.0))
    return file.mixture(shares)


def _measurements(file: InputFile, text: str) -> dict[str, float]:
    pairs = (part.partition("=") for part in text.split(";") if part.strip())
    return {unquote(name.strip()): file.number(value.strip(), f"the measurement {name}") for name, _, value in pairs}


def _describe(file: InputFile, variants: Variants, row: Row, character: str) -> None:
    normal = row.get("normal_state")
    if normal and normal not in NORMAL_STATES:
        raise file.error(f"normal_state is {normal!r}", remedy="It must be 1|1 or 1|0")
    variants.describe(
        character,
        gene=row.get("gene"),
        segment=row.get("segment"),
        cluster=row.get("cluster"),
        normal=NORMAL_STATES.get(normal),
        error=row.fraction("proportion_error") if row.has("proportion_error") else None,
    )


@hookimpl
def ppmdp_variant_readers() -> Iterator[VariantReader]:
    yield VariantReader("native", "The table that `ppmdp convert` writes: a row a character and sample", detect, read)
