"""Where each caller keeps a sample's read counts. The layout is told from the keys of FORMAT."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ppmdp_formats._alleles import is_snv

BASE_ORDER = "ACGT"
Place = tuple[int, int]
"""The index of a FORMAT key, and that of a number in its comma list."""


@dataclass(frozen=True)
class Layout:
    """The numbers that add up to the reference count, and those that add up to the variant count."""

    ref: tuple[Place, ...]
    alt: tuple[Place, ...]
    note: str = ""


@lru_cache(maxsize=4096)
def layout_of(format_keys: str, ref: str, alt: str, allele: int) -> Layout | None:
    """The layout for ALT number `allele`, counting from 1, or None if FORMAT has no counts for it."""
    keys = {key: index for index, key in enumerate(format_keys.upper().split(":"))}
    for ref_places, alt_places, note in _known_layouts(ref, alt, allele, keys):
        if all(key in keys for key, _ in (*ref_places, *alt_places)):
            ref_at, alt_at = (tuple((keys[key], item) for key, item in places) for places in (ref_places, alt_places))
            return Layout(ref_at, alt_at, note)
    return None


Named = Sequence[tuple[str, int]]


def _known_layouts(ref: str, alt: str, allele: int, keys: dict[str, int]) -> list[tuple[Named, Named, str]]:
    layouts: list[tuple[Named, Named, str]] = []
    if is_snv(ref, alt):
        layouts += [
            ([(f"{ref}U", 0)], [(f"{alt}U", 0)], ""),  # Strelka, tier 1
            ([("BCOUNT", BASE_ORDER.index(ref))], [("BCOUNT", BASE_ORDER.index(alt))], ""),  # SomaticSniper
            ([(f"F{ref}Z", 0), (f"R{ref}Z", 0)], [(f"F{alt}Z", 0), (f"R{alt}Z", 0)], ""),  # CaVEMan
            ([(f"{ref}A", 0)], [(f"{alt}A", 0)], ""),  # older CaVEMan
        ]
    elif len(ref) == len(alt):
        merged = [[(f"{strand}{bases[0]}Z_1", 0) for strand in "FR"] for bases in (ref, alt)]
        layouts.append((merged[0], merged[1], "CaVEMan's substitutions of several bases have the counts of the first"))
    # VarScan's AD is the variant count alone. VarDict has RD too, but as a pair of strands, beside VD.
    if not keys.keys() & {"VD", "ALD"}:
        layouts.append(([("RD", 0)], [("AD", allele - 1)], ""))
    return [
        *layouts,
        ([("TAR", 0)], [("TIR", 0)], ""),  # Strelka's indels
        ([("AD", 0)], [("AD", allele)], ""),  # Mutect, MuSE, DRAGEN, VarDict and the specification
        ([("RO", 0)], [("AO", allele - 1)], ""),  # FreeBayes
        ([("DP4", 0), ("DP4", 1)], [("DP4", 2), ("DP4", 3)], "counts from DP4 take every other allele as the variant"),
    ]
