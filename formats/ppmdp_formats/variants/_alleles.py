"""What the readers of variants share about alleles, callers' verdicts and normal samples."""

import re

from ppmdp_ete.reading import InputFile

BASES = frozenset("ACGT")
PASSING = frozenset({"PASS", ".", ""})
MUSE_TIERS = frozenset(f"TIER{tier}" for tier in range(1, 6))
NO_NORMAL = "none"
UNUSABLE_INDELS = "variants that are not SNVs and have faulty read counts"

_NORMAL = re.compile(r"(?<![a-z])(normal|germline)(?![a-z])", re.IGNORECASE)
_RNA = re.compile(r"(?<![A-Za-z])(?i:m?rna(seq)?)(?![A-Za-z])|(?<=[a-z\d])RNA(?![A-Za-z])")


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


def of_dna(samples: list[str]) -> list[str]:
    """The samples less those whose names say RNA, whose read counts follow expression and not the cells."""
    return [sample for sample in samples if not _RNA.search(sample)] or samples


def without_normals(file: InputFile, samples: list[str]) -> list[str]:
    """The columns of a table less those that are called normal or RNA, unless the user chose the samples."""
    if file.choices.tumour:
        return samples
    tumours = of_dna([sample for sample in samples if file.choices.normal or not _NORMAL.search(sample)] or samples)
    if others := [sample for sample in samples if sample not in tumours]:
        file.assume(f"left out for being called normal or RNA: {', '.join(others)} (--tumour chooses the samples)")
    return tumours
