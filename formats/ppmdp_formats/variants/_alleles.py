"""What the readers of variants share about alleles, callers' verdicts and normal samples."""

import re

from ppmdp_ete.reading import InputFile

BASES = frozenset("ACGT")
PASSING = frozenset({"PASS", ".", ""})
MUSE_TIERS = frozenset(f"TIER{tier}" for tier in range(1, 6))
NO_NORMAL = "none"
UNUSABLE_INDELS = "variants that are not SNVs and have faulty read counts"

_NORMAL = re.compile(r"(?<![a-z])(normal|germline)(?![a-z])", re.IGNORECASE)


def is_snv(ref: str, alt: str) -> bool:
    """Whether one base stands for another. Anonymised files have N for the reference."""
    return alt in BASES and (ref in BASES or ref == "N")


def variant_name(chromosome: str, position: int, ref: str, alt: str) -> str:
    return f"{chromosome}:{position}:{ref}>{alt}"


def has_failed(file: InputFile, filters: str) -> bool:
    """Whether a FILTER, in upper case, names a failure."""
    if filters in MUSE_TIERS:
        file.assume("MuSE's Tier1 to Tier5 count as passing; its authors drop Tier5 for exomes")
        return False
    return filters not in PASSING


def without_normals(file: InputFile, samples: list[str]) -> list[str]:
    """The columns of a table less those that are called normal, unless the user chose the samples."""
    if file.choices.tumour or file.choices.normal:
        return samples
    tumours = [sample for sample in samples if not _NORMAL.search(sample)] or samples
    if normals := [sample for sample in samples if sample not in tumours]:
        file.assume(f"{', '.join(normals)} was taken for a normal sample and left out (--normal none keeps it)")
    return tumours
