"""The example tumour as whole pipelines and spreadsheets leave it. `simulate.py` writes these files too."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from tumour import SAMPLES, SNVS, STRETCHES, draw, purity, reads

Files = Iterator[tuple[str, Iterable[Sequence[object]]]]

VCF_COLUMNS = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]


def sarek() -> Files:
    """Mutect2 run jointly on the patient's samples, and ASCAT on each against the normal."""
    rows: list[Sequence[object]] = [["##fileformat=VCFv4.2"], ["##normal_sample=P1_Blood"]]
    rows += [[f"##tumor_sample=P1_{sample}"] for sample in SAMPLES]
    rows.append([*VCF_COLUMNS, *(f"P1_{sample}" for sample in ("Blood", *SAMPLES))])
    for snv in SNVS:
        calls = ["0/0:{},{}".format(*draw(f"{snv.name} Blood", 0))]
        calls += ["0/1:{},{}".format(*reads(snv, sample)) for sample in SAMPLES]
        rows.append([snv.chromosome, snv.position, ".", snv.ref, snv.alt, ".", "PASS", ".", "GT:AD", *calls])
    yield "sarek/variant_calling/mutect2/P1/P1.mutect2.filtered.vcf", rows
    for sample in SAMPLES:
        run = f"{sample}_vs_Blood"
        prefix = f"sarek/variant_calling/ascat/{run}/{run}"
        calls = ([f"{run}.tumour", s.chromosome[3:], s.start, s.end, *s.state_in(sample)] for s in STRETCHES)
        yield f"{prefix}.segments.txt", [["sample", "chr", "startpos", "endpos", "nMajor", "nMinor"], *calls]
        yield f"{prefix}.purityploidy.txt", [["AberrantCellFraction", "Ploidy"], [purity(sample), 2]]


def purple() -> Files:
    header = ["chromosome", "start", "end", "copyNumber", "majorAlleleCopyNumber", "minorAlleleCopyNumber"]
    for sample in SAMPLES:
        rows = (
            [s.chromosome, s.start, s.end, *(f"{n:.4f}" for n in (sum(s.state_in(sample)), *s.state_in(sample)))]
            for s in STRETCHES
        )
        yield f"purple/{sample}.purple.cnv.somatic.tsv", [header, *rows]
        yield f"purple/{sample}.purple.purity.tsv", [["purity", "ploidy", "gender"], [purity(sample), 2, "FEMALE"]]


def conipher() -> Files:
    header = "CASE_ID SAMPLE CHR POS REF ALT REF_COUNT VAR_COUNT COPY_NUMBER_A COPY_NUMBER_B ACF"
    rows = (
        ["P1", name, s.chromosome, s.position, s.ref, s.alt, *reads(s, name), *s.stretch.state_in(name), purity(name)]
        for s, name in product(SNVS, SAMPLES)
    )
    yield "conipher.tsv", [header.split(), *rows]


def wide_table() -> Files:
    header = ["Gene", "Chr", "Position", "Ref", "Alt"]
    header += [f"{sample}.{allele}.count" for sample in SAMPLES for allele in ("ref", "var")]
    rows = (
        [s.gene, s.chromosome, s.position, s.ref, s.alt, *(count for name in SAMPLES for count in reads(s, name))]
        for s in SNVS
    )
    yield "wide.tsv", [header, *rows]
