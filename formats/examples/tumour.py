"""The example tumour: its clones, its samples, and reads drawn from them with a fixed seed."""

import random
from dataclasses import dataclass

SEED = 1
DEPTH = (700, 1100)
NORMAL_STATE = (1, 1)

PARENT = {
    "trunk": "normal",
    "local": "trunk",
    "liver": "trunk",
    "liver1": "liver",
    "liver2": "liver",
    "lung": "trunk",
    "lung1": "lung",
    "lung2": "lung1",
}
# The share of all cells by clone; the rest are normal. Each copy-number change is in all tumour cells of a sample or in
# none, so that formats with one copy state for each sample can describe this tumour too.
USAGES = {
    "Primary": {"trunk": 0.45, "local": 0.25},
    "Liver1": {"liver": 0.15, "liver1": 0.5, "liver2": 0.15},
    "Liver2": {"liver": 0.1, "liver1": 0.1, "liver2": 0.45},
    "Lung1": {"lung": 0.35, "lung1": 0.3, "lung2": 0.1},
    "Lung2": {"lung": 0.1, "lung1": 0.2, "lung2": 0.55},
}
SAMPLES = tuple(USAGES)


@dataclass(frozen=True)
class Stretch:
    """A copy-number segment, and the clone in which it changes to `state`."""

    chromosome: str
    start: int
    end: int
    clone: str = "normal"
    state: tuple[int, int] = NORMAL_STATE

    def state_in(self, sample: str) -> tuple[int, int]:
        return self.state if share_below(self.clone, sample) else NORMAL_STATE

    def mixture(self, sample: str) -> dict[tuple[int, int], float]:
        if self.state_in(sample) == NORMAL_STATE:
            return {NORMAL_STATE: 1.0}
        return {NORMAL_STATE: round(1 - purity(sample), 6), self.state: purity(sample)}

    def copies(self, sample: str) -> float:
        return sum(sum(state) * share for state, share in self.mixture(sample).items())


@dataclass(frozen=True)
class Snv:
    """`copies` is the number of mutated copies in cells where its segment has changed."""

    gene: str
    chromosome: str
    position: int
    ref: str
    alt: str
    clone: str
    copies: int = 1

    @property
    def name(self) -> str:
        return f"{self.chromosome}:{self.position}:{self.ref}>{self.alt}"

    @property
    def stretch(self) -> Stretch:
        return next(s for s in STRETCHES if s.chromosome == self.chromosome and s.start <= self.position <= s.end)

    def vaf(self, sample: str) -> float:
        mutated = self.copies if self.stretch.state_in(sample) != NORMAL_STATE else 1
        return share_below(self.clone, sample) * mutated / self.stretch.copies(sample)


STRETCHES = (
    Stretch("chr1", 1, 248_000_000),
    Stretch("chr3", 1, 198_000_000),
    Stretch("chr4", 1, 190_000_000),
    Stretch("chr5", 1, 181_000_000),
    Stretch("chr8", 1, 45_000_000),
    Stretch("chr8", 45_000_001, 145_000_000, "lung", (2, 1)),
    Stretch("chr10", 1, 133_000_000),
    Stretch("chr11", 1, 135_000_000),
    Stretch("chr12", 1, 133_000_000),
    Stretch("chr17", 1, 25_000_000, "trunk", (2, 0)),
    Stretch("chr17", 25_000_001, 83_000_000),
    Stretch("chr18", 1, 18_000_000),
    Stretch("chr18", 18_000_001, 80_000_000, "liver", (1, 0)),
)
SNVS = (
    Snv("ARID1A", "chr1", 26_779_439, "C", "T", "lung1"),
    Snv("PIK3CA", "chr3", 179_218_303, "G", "A", "liver1"),
    Snv("FBXW7", "chr4", 152_328_233, "G", "A", "liver2"),
    Snv("APC", "chr5", 112_839_942, "C", "T", "trunk"),
    Snv("CSMD3", "chr8", 112_650_181, "G", "T", "lung", copies=2),
    Snv("TRPS1", "chr8", 115_587_204, "A", "G", "lung2"),
    Snv("ATM", "chr11", 108_247_072, "C", "T", "local"),
    Snv("KRAS", "chr12", 25_245_350, "C", "T", "trunk"),
    Snv("TP53", "chr17", 7_674_220, "C", "T", "trunk", copies=2),
    Snv("SMAD4", "chr18", 51_065_549, "G", "A", "liver"),
)


def descends(clone: str, ancestor: str) -> bool:
    return clone == ancestor or (clone in PARENT and descends(PARENT[clone], ancestor))


def share_below(ancestor: str, sample: str) -> float:
    return round(sum(share for clone, share in USAGES[sample].items() if descends(clone, ancestor)), 6)


def purity(sample: str) -> float:
    return share_below("trunk", sample)


def draw(key: str, frequency: float, depths: tuple[int, int] = DEPTH) -> tuple[int, int]:
    """Reference and variant reads, the same for the same key in every file."""
    generator = random.Random(f"{SEED} {key}")
    depth = depths[0] + int(generator.random() * (depths[1] - depths[0]))
    alt = sum(generator.random() < frequency for _ in range(depth))
    return depth - alt, alt


def reads(snv: Snv, sample: str) -> tuple[int, int]:
    return draw(f"{snv.name} {sample}", snv.vaf(sample))
