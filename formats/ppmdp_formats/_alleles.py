"""What the readers of VCF and MAF share about alleles."""

BASES = frozenset("ACGT")


def is_snv(ref: str, alt: str) -> bool:
    return ref in BASES and alt in BASES


def variant_name(chromosome: str, position: int, ref: str, alt: str) -> str:
    return f"{chromosome}:{position}:{ref}>{alt}"
