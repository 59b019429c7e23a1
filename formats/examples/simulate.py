"""Writes the example tumour in the main input formats: `python formats/examples/simulate.py [FOLDER]`."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from math import sqrt
from pathlib import Path

from pipelines import VCF_COLUMNS, conipher, purple, sarek, wide_table
from tumour import NORMAL_STATE, SAMPLES, SNVS, STRETCHES, Snv, Stretch, draw, purity, reads

Rows = Iterable[Sequence[object]]
Files = Iterator[tuple[str, Rows]]

CELLS = list(product(SNVS, SAMPLES))
PROPORTION_ERROR = 0.03
SNPS_PER_STRETCH = 8
SNP_DEPTH = (50, 90)


def joined(values: Iterable[object], separator: str = ",") -> str:
    return separator.join(map(str, values))


def triples(snv: Snv, sample: str) -> list[float]:
    return [value for state, share in snv.stretch.mixture(sample).items() for value in (*state, share)]


def vcf() -> Files:
    def record(snv: Snv, verdict: str, vafs: Sequence[float]) -> list[object]:
        counts = [
            draw(f"{snv.name} {sample}", vaf) for sample, vaf in zip(("Blood", *SAMPLES), (0, *vafs), strict=True)
        ]
        calls = [f"0/{int(index > 0)}:{joined(pair)}" for index, pair in enumerate(counts)]
        return [snv.chromosome, snv.position, ".", snv.ref, snv.alt, ".", verdict, f"GENE={snv.gene}", "GT:AD", *calls]

    rows: list[Sequence[object]] = [
        ["##fileformat=VCFv4.2"],
        ['##FILTER=<ID=weak_evidence,Description="Too few variant reads">'],
        ['##INFO=<ID=GENE,Number=1,Type=String,Description="Gene symbol">'],
        ['##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">'],
        ['##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads for each allele">'],
        ["##normal_sample=Blood"],
        *([f"##tumor_sample={sample}"] for sample in SAMPLES),
        [*VCF_COLUMNS, "Blood", *SAMPLES],
        *(record(snv, "PASS", [snv.vaf(sample) for sample in SAMPLES]) for snv in SNVS),
        record(Snv("DCC", "chr18", 52_906_117, "T", "G", "normal"), "weak_evidence", [0.003] * len(SAMPLES)),
    ]
    yield "tumour.vcf", rows


def strelka() -> Files:
    def bases(snv: Snv, counts: tuple[int, int]) -> str:
        by_base = dict(zip((snv.ref, snv.alt), counts, strict=True))
        return joined((joined([by_base.get(base, 0)] * 2) for base in "ACGT"), ":")

    for sample in SAMPLES:
        rows: list[Sequence[object]] = [["##fileformat=VCFv4.1"], [*VCF_COLUMNS, "NORMAL", "TUMOR"]]
        for snv in SNVS:
            if snv.vaf(sample):
                calls = bases(snv, draw(f"{snv.name} Blood", 0)), bases(snv, reads(snv, sample))
                site = snv.chromosome, snv.position, ".", snv.ref, snv.alt
                rows.append([*site, ".", "PASS", "SOMATIC", "AU:CU:GU:TU", *calls])
        yield f"strelka/{sample}.vcf", rows


def theta() -> Files:
    normal_reads = [(stretch.end - stretch.start) // 1000 for stretch in STRETCHES]
    for sample in SAMPLES:
        expected = [count * stretch.copies(sample) / 2 for count, stretch in zip(normal_reads, STRETCHES, strict=True)]
        bounds: list[Sequence[object]] = [
            ["#ID", "chrm", "start", "end", "tumorCount", "normalCount", "UpperBound", "LowerBound"]
        ]
        for index, (s, tumour, normal) in enumerate(zip(STRETCHES, expected, normal_reads, strict=True), 1):
            bounds.append(
                [f"seg{index}", s.chromosome.removeprefix("chr"), s.start, s.end, round(tumour), normal, 3, 0]
            )
        fit = [
            1000.0,
            f"{1 - purity(sample):.2f},{purity(sample)}",
            joined((sum(stretch.state_in(sample)) for stretch in STRETCHES), ":"),
            joined(f"{count / sum(expected):.6f}" for count in expected),
        ]
        yield f"theta/{sample}.n2.results", [["#NLL", "mu", "C", "p*"], fit]
        yield f"theta/{sample}.n2.withBounds", bounds
    for name in (*SAMPLES, "normal"):
        rows = (row for stretch in STRETCHES for row in snp_counts(stretch, name))
        yield f"theta/{name}.snps.txt", [["#Chrm", "Pos", "Ref_Allele", "Mut_Allele"], *rows]


def snp_counts(stretch: Stretch, sample: str) -> Iterator[Sequence[object]]:
    """Of every four SNPs, one is homozygous, one is on the major allele and two are on the minor one."""
    minor = 0.5
    if sample != "normal":
        minor = sum(state[1] * share for state, share in stretch.mixture(sample).items()) / stretch.copies(sample)
    for index in range(SNPS_PER_STRETCH):
        position = stretch.start + (2 * index + 1) * (stretch.end - stretch.start) // (2 * SNPS_PER_STRETCH)
        frequency = (1.0, 1 - minor, minor, minor)[index % 4]
        counts = draw(f"{stretch.chromosome} {position} {sample}", frequency, SNP_DEPTH)
        yield [stretch.chromosome.removeprefix("chr"), position, *counts]


def native() -> Files:
    header = "character sample ref alt segment copy_states proportion_error purity purity_error gene"
    rows: list[Sequence[object]] = [header.split()]
    for snv, sample in CELLS:
        stretch = snv.stretch
        segment = f"{stretch.chromosome.removeprefix('chr')}:{stretch.start}-{stretch.end}"
        states = joined((f"{x}|{y}:{share}" for (x, y), share in stretch.mixture(sample).items()), ";")
        errors = PROPORTION_ERROR, purity(sample), PROPORTION_ERROR
        rows.append([snv.name, sample, *reads(snv, sample), segment, states, *errors, snv.gene])
    yield "native.tsv", rows


def pyclone() -> Files:
    def row(snv: Snv, sample: str) -> list[object]:
        return [snv.name, *reads(snv, sample), 2, *snv.stretch.state_in(sample)]

    header = [
        "mutation_id",
        "ref_counts",
        "alt_counts",
        "normal_cn",
        "major_cn",
        "minor_cn",
        "sample_id",
        "tumour_content",
        "gene",
    ]
    yield "pyclone_vi.tsv", [header, *([*row(snv, name), name, purity(name), snv.gene] for snv, name in CELLS)]
    for sample in SAMPLES:
        header = ["mutation_id", "ref_counts", "var_counts", "normal_cn", "major_cn", "minor_cn"]
        yield f"pyclone/{sample}.tsv", [header, *(row(snv, sample) for snv in SNVS)]
    yield "clusters.tsv", [["mutation_id", "cluster_id"], *([snv.name, snv.clone] for snv in SNVS)]
    yield "purity.tsv", [["sample", "purity"], *([sample, purity(sample)] for sample in SAMPLES)]


def maf() -> Files:
    header = "Hugo_Symbol Chromosome Start_Position Reference_Allele Tumor_Seq_Allele2 Tumor_Sample_Barcode"
    rows = ([s.gene, s.chromosome, s.position, s.ref, s.alt, sample, *reads(s, sample)] for s, sample in CELLS)
    yield "tumour.maf", [["#version 2.4"], [*header.split(), "t_ref_count", "t_alt_count"], *rows]


def indexed_tables() -> Files:
    def interval(ref: int, alt: int) -> list[float]:
        vaf = alt / (ref + alt)
        margin = 3.5 * sqrt((vaf * (1 - vaf) + 1 / (ref + alt)) / (ref + alt))
        return [round(value, 4) for value in (max(vaf - margin, 0), vaf, min(vaf + margin, 1))]

    labels = ["#sample_index", "sample_label", "character_index", "character_label"]
    cells = [(snv, name, [SAMPLES.index(name), name, SNVS.index(snv)]) for snv, name in CELLS]
    head: Rows = [[f"{len(SNVS)} #characters"], [f"{len(SAMPLES)} #samples"], [*labels, "ref", "var"]]
    yield "decifer.tsv", [*head, *([*at, s.name, *reads(s, name), *triples(s, name)] for s, name, at in cells)]
    head = [[f"{len(SAMPLES)} #m"], [f"{len(SNVS)} #n"], [*labels, "vaf_lb", "vaf_mean", "vaf_ub", "x", "y", "mu"]]
    yield (
        "spruce.tsv",
        [*head, *([*at, s.gene, *interval(*reads(s, name)), *triples(s, name)] for s, name, at in cells)],
    )
    groups = [joined((i for i, snv in enumerate(SNVS) if snv.stretch == stretch), " ") for stretch in STRETCHES]
    yield "spruce.intervals", [list(filter(None, groups))] * len(SAMPLES)


def count_tables() -> Files:
    ssm: list[Sequence[object]] = [["id", "name", "var_reads", "total_reads", "var_read_prob"]]
    wide: list[Sequence[object]] = [["gene_id", *(sample for sample in SAMPLES for _ in range(2))]]
    for index, snv in enumerate(SNVS):
        counts = [reads(snv, sample) for sample in SAMPLES]
        lists = [alt for _, alt in counts], map(sum, counts), [0.5] * len(SAMPLES)
        ssm.append([f"s{index}", f"{snv.chromosome.removeprefix('chr')}_{snv.position}", *map(joined, lists)])
        wide.append([f"{snv.gene},{snv.chromosome}:{snv.position}", *(count for pair in counts for count in pair)])
    clones = dict.fromkeys(snv.clone for snv in SNVS)
    clusters = [[f"s{index}" for index, snv in enumerate(SNVS) if snv.clone == clone] for clone in clones]
    yield "pairtree.ssm", ssm
    yield "pairtree.params.json", [[json.dumps({"samples": SAMPLES, "clusters": clusters, "garbage": []})]]
    yield "ancestree.txt", wide


def hatchet() -> Files:
    # Samples with the same copy numbers hold the same copy-number clone.
    founders = SAMPLES[0], SAMPLES[1], SAMPLES[3]
    clones = [f"{kind}_{clone}" for clone in ("normal", "clone1", "clone2", "clone3") for kind in ("cn", "u")]
    rows: list[Sequence[object]] = [["#CHR", "START", "END", "SAMPLE", *clones]]
    for stretch, sample in product(STRETCHES, SAMPLES):
        row = [stretch.chromosome, stretch.start, stretch.end + 1, sample, "1|1", round(1 - purity(sample), 6)]
        for founder in founders:
            is_present = all(other.state_in(founder) == other.state_in(sample) for other in STRETCHES)
            row += [joined(stretch.state_in(founder), "|"), purity(sample) if is_present else 0]
        rows.append(row)
    yield "hatchet.seg.ucn", rows


def battenberg() -> Files:
    header = ["chr", "startpos", "endpos", "nMaj1_A", "nMin1_A", "frac1_A", "nMaj2_A", "nMin2_A", "frac2_A"]
    for sample in SAMPLES:
        rows = ([s.chromosome, s.start, s.end, *s.state_in(sample), 1, "NA", "NA", "NA"] for s in STRETCHES)
        yield f"battenberg/{sample}_subclones.txt", [header, *rows]
        fits = [["ASCAT", round(purity(sample) - 0.01, 2), 2, 2], ["FRAC_GENOME", purity(sample), 2, 2]]
        yield f"battenberg/{sample}_rho_and_psi.txt", [["rho", "psi", "ploidy"], *fits]


def segment_table() -> Files:
    rows: list[Sequence[object]] = [["sample", "chromosome", "start", "end", "major", "minor", "fraction"]]
    for sample, stretch in product(SAMPLES, STRETCHES):
        state = stretch.state_in(sample)
        share = 1 if state == NORMAL_STATE else purity(sample)
        rows.append([sample, stretch.chromosome, stretch.start, stretch.end, *state, share])
    yield "segments.tsv", rows


def write_examples(folder: Path) -> None:
    writers = (
        vcf,
        strelka,
        theta,
        native,
        pyclone,
        maf,
        indexed_tables,
        count_tables,
        hatchet,
        battenberg,
        segment_table,
        sarek,
        purple,
        conipher,
        wide_table,
    )
    for writer in writers:
        for name, rows in writer():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text("".join(joined(row, "\t") + "\n" for row in rows), encoding="utf-8")


if __name__ == "__main__":
    write_examples(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
