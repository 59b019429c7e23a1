"""The second example: a colorectal cancer of exome size, with a doubled genome, drivers and two metastases.

`python formats/examples/doubled_tumour.py` writes it again. Every chromosome copy is followed with its SNVs.
"""

import random
import sys
from collections import Counter
from pathlib import Path

SEED, DEPTH = 3, 160
MEGABASES = (248, 242, 198, 190, 181, 171, 159, 145, 138, 134, 135, 133, 114, 107, 102, 90, 83, 80, 59, 64, 47, 51)
CENTROMERES = (123, 94, 91, 50, 49, 60, 60, 45, 43, 40, 53, 35, 18, 17, 19, 37, 25, 18, 26, 28, 12, 15)
ARMS = {
    f"{number}{arm}": (f"chr{number}", start * 10**6 + 1, end * 10**6)
    for number, (length, middle) in enumerate(zip(MEGABASES, CENTROMERES, strict=True), 1)
    for arm, start, end in (("p", 0, middle), ("q", middle, length))
}
# By gene: its arm, position, alleles, protein change and consequence.
DRIVERS = {
    "APC": ("5q", 112839942, "C", "T", "p.R1450*", "stop_gained"),
    "KRAS": ("12p", 25245350, "C", "T", "p.G12D", "missense_variant"),
    "TP53": ("17p", 7675088, "C", "T", "p.R175H", "missense_variant"),
    "PIK3CA": ("3q", 179218303, "G", "A", "p.E545K", "missense_variant"),
    "SMAD4": ("18q", 51065549, "G", "A", "p.R361H", "missense_variant"),
    "FBXW7": ("4q", 152328233, "G", "A", "p.R465C", "missense_variant"),
}
REGIONS = {"MYC": "chr8:127735434-127742951", "PTEN": "chr10:87863625-87971930"}
# By clone, its parent and what happens on the way. A number is that many passengers; `-17p/1` loses a copy of allele 1.
HISTORY = {
    "trunk": (
        "normal",
        "APC 90 -5q/1 KRAS 70 TP53 -17p/1 -18p/1 -18q/1 60 double 70 +20p/0 +20q/0 +13q/1 -8p/0 -14q/1 50",
    ),
    "left": ("trunk", "60 PIK3CA +7p/0 +7q/0 -22q/0 50"),
    "left1": ("left", "40 -1p/1 -15q/0 35"),
    "right": ("trunk", "50 SMAD4 +8q/0 +8q/0 -4p/1 -4q/1 45"),
    "liver": ("right", "70 -10q/0 -10q/0 +1q/1 60"),
    "liver1": ("liver", "35 -9p/0 -9q/0 30"),
    "lung": ("right", "60 FBXW7 +2q/1 -3p/0 -21q/1 55"),
}
USAGES = {
    "Colon1": {"trunk": 0.2, "left": 0.32, "left1": 0.2},
    "Colon2": {"trunk": 0.12, "left": 0.2, "right": 0.33},
    "Liver1": {"liver": 0.55, "liver1": 0.25},
    "Liver2": {"liver": 0.2, "liver1": 0.55},
    "Lung": {"right": 0.15, "lung": 0.45},
}


def evolve(rng):
    """By clone and arm, its copies as (allele, SNVs); and each SNV as (arm, position, ref, alt, gene)."""
    genomes, snvs = {"normal": {arm: [(0, ()), (1, ())] for arm in ARMS}}, []
    for clone, (parent, steps) in HISTORY.items():
        genome = genomes[clone] = {arm: list(copies) for arm, copies in genomes[parent].items()}
        for step in steps.split():
            if step == "double":
                genome.update({arm: copies * 2 for arm, copies in genome.items()})
            elif step[0] in "+-":
                copies = genome[step[1:-2]]
                copy = next(copy for copy in copies if copy[0] == int(step[-1]))
                copies.append(copy) if step[0] == "+" else copies.remove(copy)
            else:
                new = [(*DRIVERS[step][:4], step)] if step in DRIVERS else passengers(rng, genome, int(step))
                for snv in new:
                    copies = genome[snv[0]]
                    at = 0 if step in DRIVERS else rng.randrange(len(copies))
                    copies[at] = copies[at][0], (*copies[at][1], snv)
                snvs += new
    return genomes, snvs


def passengers(rng, genome, count):
    weights = [len(genome[arm]) * (end - start) for arm, (_, start, end) in ARMS.items()]
    arms = rng.choices(list(ARMS), weights, k=count)
    return [(arm, rng.randint(*ARMS[arm][1:]), *rng.sample("ACGT", 2), "") for arm in arms]


def reads(rng, genomes, usage, snv):
    cells = usage | {"normal": 1 - sum(usage.values())}
    copies = [(share, snv in held) for clone, share in cells.items() for _, held in genomes[clone][snv[0]]]
    vaf = sum(share for share, is_mutated in copies if is_mutated) / sum(share for share, _ in copies)
    depth = max(round(rng.gauss(DEPTH, DEPTH / 5)), 20)
    alt = sum(rng.random() < 0.001 + 0.998 * vaf for _ in range(depth))
    return f"{depth - alt},{alt}"


def vcf(rng, genomes, snvs):
    yield ["##fileformat=VCFv4.2"]
    yield ['##INFO=<ID=CSQ,Number=.,Type=String,Description="Format: Allele|Consequence|IMPACT|SYMBOL|HGVSp">']
    yield ['##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads for each allele">']
    yield from ([f"##tumor_sample={sample}"] for sample in USAGES)
    yield ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *USAGES]
    for snv in sorted(snvs, key=lambda snv: (int(snv[0][:-1]), snv[1])):
        arm, position, ref, alt, gene = snv
        info = "."
        if gene:
            change, consequence = DRIVERS[gene][4:]
            info = f"CSQ={alt}|{consequence}|{'HIGH' if consequence == 'stop_gained' else 'MODERATE'}|{gene}|{change}"
        counts = [reads(rng, genomes, usage, snv) for usage in USAGES.values()]
        yield [ARMS[arm][0], position, ".", ref, alt, ".", "PASS", info, "AD", *counts]


def segments(genomes):
    yield ["sample", "chromosome", "start", "end", "major", "minor", "ccf", "purity"]
    for sample, usage in USAGES.items():
        purity = sum(usage.values())
        for arm, place in ARMS.items():
            mixture = Counter()
            for clone, share in usage.items():
                alleles = [allele for allele, _ in genomes[clone][arm]]
                mixture[tuple(sorted(map(alleles.count, (0, 1)), reverse=True))] += share / purity
            yield from ([sample, *place, *state, f"{ccf:.4f}", f"{purity:.2f}"] for state, ccf in mixture.items())


def write_example(folder):
    genomes, snvs = evolve(rng := random.Random(SEED))
    drivers = [*([gene] for gene in DRIVERS), *([region, gene] for gene, region in REGIONS.items())]
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in {
        "colorectal.vcf": vcf(rng, genomes, snvs),
        "segments.tsv": segments(genomes),
        "drivers.txt": drivers,
    }.items():
        (folder / name).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")


if __name__ == "__main__":
    write_example(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "doubled")
