"""PhyloWGS' `ssm_data.txt`: lists of reference reads and of depths, with a number for each sample."""

import re
from collections.abc import Iterator

from ppmdp_ete import VariantReader, hookimpl
from ppmdp_ete.reading import InputFile, Variants
from ppmdp_formats._names import check_not_totals

COLUMNS = ("id", "gene", "a", "d", "mu_v")
NORMAL_STATES = {0.5: (1, 1), 0.0: (1, 0)}
"""By `mu_v`, the chance that a read from a mutated cell shows the reference."""
SLACK = 0.01

_PLACE = re.compile(r"((?:chr)?(?:\d{1,2}|X|Y|MT?))[_:](\d{1,12})", re.IGNORECASE)


def detect(file: InputFile) -> bool:
    return file.has_columns("a", "d", "mu_v")


def read(file: InputFile) -> Variants:
    variants = Variants(file)
    samples: list[str] = []
    file.assume("PhyloWGS' table does not name its samples, so they are numbered")
    for row in file.table(*COLUMNS):
        ref, depth = ([file.count(cell.strip(), column) for cell in row.text(column).split(",")] for column in "ad")
        samples = samples or [f"sample{number}" for number in range(1, len(ref) + 1)]
        if not len(ref) == len(depth) == len(samples):
            raise file.error(
                f"the row has {len(ref)} numbers in a and {len(depth)} in d, for {len(samples)} samples",
                remedy="Give one of each for every sample",
            )
        alt = [total - reads for total, reads in zip(depth, ref, strict=True)]
        if min(alt) < 0:
            raise file.error("a is above d", remedy="a counts the reference reads, and d all reads")
        normal = next((state for mu, state in NORMAL_STATES.items() if abs(row.fraction("mu_v") - mu) <= SLACK), None)
        if normal is None and not file.choices.has_copy_numbers:
            file.skip("mutations whose mu_v, neither 0.5 nor 0, implies copy numbers (give --copy-number)")
            continue
        name, label = check_not_totals(file, row.text("id")), row.get("gene")
        variants.add_counts(name, samples, ref, alt)
        # Its own converter writes the position where the gene belongs.
        if place := _PLACE.fullmatch(label):
            variants.describe(name, normal=normal, position=(place[1], int(place[2])))
        else:
            variants.describe(name, normal=normal, gene=label)
    return variants


@hookimpl
def ppmdp_variant_readers() -> Iterator[VariantReader]:
    yield VariantReader("phylowgs", "PhyloWGS' ssm_data.txt", detect, read, columns=COLUMNS, gives_way=True)
