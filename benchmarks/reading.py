"""Time and memory to read a multi-sample VCF and join it to segments: `python -m benchmarks.reading [RECORDS...]`.

Each size has 10 tumour samples and one segment for every 20 records, and is read in a process of its own.
"""

import random
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import in_own_process, peak_megabytes

SAMPLES = [f"R{number}" for number in range(1, 11)]
CHROMOSOMES = 20
RECORDS_PER_SEGMENT = 20
SPACING = 1000
INFO = "DP=812;ECNT=1;GERMQ=93;MBQ=36,37;MFRL=332,344;MMQ=60,60;MPOS=22;NALOD=1.41;NLOD=7.55;POPAF=6.00;TLOD=52.1"


def write_vcf(path: Path, records: int, generator: random.Random) -> None:
    calls = [
        f"0/1:{ref},{alt}:{alt / (ref + alt):.3f}:{ref + alt}:{ref // 2},{alt // 2}:{ref // 2},{alt // 2}"
        for ref in range(40, 120)
        for alt in range(50)
    ]
    with path.open("w") as file:
        file.write("##fileformat=VCFv4.2\n##normal_sample=N\n")
        print("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tN", *SAMPLES, sep="\t", file=file)
        for record in range(records):
            chromosome, index = divmod(record, records // CHROMOSOMES)
            site = f"chr{chromosome + 1}\t{index * SPACING + 1}\t.\tC\tT\t.\tPASS\t{INFO}\tGT:AD:AF:DP:F1R2:F2R1"
            tumours = generator.choices(calls, k=len(SAMPLES))
            print(site, "0/0:40,0:0.02:40:20,0:20,0", *tumours, sep="\t", file=file)


def write_segments(path: Path, segments: int, generator: random.Random) -> None:
    length = RECORDS_PER_SEGMENT * SPACING
    with path.open("w") as file:
        file.write("sample\tchromosome\tstart\tend\tmajor\tminor\tfraction\n")
        for segment in range(segments):
            chromosome, index = divmod(segment, segments // CHROMOSOMES)
            state = generator.choice(["1\t0", "2\t0", "2\t1"])
            for sample in SAMPLES:
                stretch = chromosome + 1, index * length + 1, (index + 1) * length
                print(sample, *stretch, state, f"{generator.uniform(0.1, 0.9):.4f}", sep="\t", file=file)


def measure(vcf: Path, segments: Path) -> str:
    from ppmdp_ete import read

    start, processor = time.perf_counter(), time.process_time()
    observations = read(vcf, copy_number=segments)
    seconds, processor = time.perf_counter() - start, time.process_time() - processor
    peak = peak_megabytes()
    sizes = f"{len(observations.characters):>9,} {len(observations.segments):>8,}"
    return f"{sizes} {seconds:>7.1f} {processor:>7.1f} {peak:>7.0f}"


def main() -> None:
    print("  records segments  wall s   CPU s peak MB")
    for records in list(map(int, sys.argv[1:])) or [100_000, 1_000_000]:
        with tempfile.TemporaryDirectory() as folder:
            vcf, segments = Path(folder, "tumour.vcf"), Path(folder, "segments.tsv")
            write_vcf(vcf, records, random.Random(0))
            write_segments(segments, records // RECORDS_PER_SEGMENT, random.Random(0))
            print(in_own_process(measure, vcf, segments), flush=True)


if __name__ == "__main__":
    main()
