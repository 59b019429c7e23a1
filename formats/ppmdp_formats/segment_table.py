"""A plain table of segments with allele-specific copy numbers. The columns of FACETS and ASCAT fit it too."""

from collections.abc import Iterator
from sys import intern
from typing import Literal

from ppmdp_ete import CopyNumberReader, hookimpl
from ppmdp_ete.reading import CALLER_ERROR, CopyNumbers, InputFile, Row
from ppmdp_formats._purity_column import note_purity

PLACE = (
    "chromosome|chrom|chr|seqnames",
    "start|startpos|loc.start|start_position|chromStart",
    "end|endpos|loc.end|end_position|chromEnd|stop",
)
MAJOR = "major|major_cn|nMajor|major_copy_number|cn1|nA|A"
MINOR = "minor|minor_cn|nMinor|minor_copy_number|lcn.em|lcn|cn2|nB|B"
TOTAL = "total|tcn.em|tcn|total_cn"
OPTIONAL = (
    "sample|sample_id|sample_name|Tumor_Sample_Barcode",
    "fraction|cf.em|cf|proportion|cellular_fraction",
    "ccf|cancer_cell_fraction|tumour_fraction|tumor_fraction",
    "purity|tumour_content|tumor_content|cellularity",
)

State = tuple[int, int]


def detect(file: InputFile) -> bool:
    has_place = any(file.has_columns(*pair, MINOR) for pair in (PLACE[:2], PLACE[1:]))
    return has_place and not file.has_columns("mutation_id|Reference_Allele")


def read(file: InputFile) -> CopyNumbers:
    is_facets = file.has_columns("lcn.em|lcn")
    major = TOTAL if is_facets or (file.has_columns(TOTAL) and not file.has_columns(MAJOR)) else MAJOR
    sample = OPTIONAL[0] + ("|ID" if is_facets else "")
    table = file.table(
        *PLACE, major, MINOR, optional=[sample, *OPTIONAL[1:]], row_names=True, note_unused=not is_facets
    )
    share = next((column for column in ("fraction", "ccf") if column in table), None)
    calls = CopyNumbers(file, error=0.0 if share == "fraction" and not is_facets else CALLER_ERROR)
    is_rounded = not share and file.has_columns("nMajor|CNt")
    kind: Literal["two-state", "rounded"] | None = "two-state" if is_facets else "rounded" if is_rounded else None
    # Rows of one stretch are its subclones.
    stretches: dict[tuple[str, str, int, int], tuple[int | None, list[tuple[State, float]]]] = {}
    for row in table:
        name = row.text("sample") if "sample" in table else file.stem
        note_purity(file, calls.purity, row, name)
        state = _state(file, row, "total" in table)
        if state is None or (share and not row.has(share) and state != (1, 1)):
            file.skip("copy-number segments without a call")
            continue
        stretch = intern(name), intern(row.text("chromosome")), row.count("start"), row.count("end")
        shares = stretches[stretch][1] if stretch in stretches else []
        shares.append((state, row.fraction(share) if share and row.has(share) else 1.0))
        stretches[stretch] = file.line, shares
    for stretch, (line, shares) in stretches.items():
        file.line = line
        if len(set(shares)) < len(shares):
            file.assume(f"rows that are repeated in {file.path} were added up, as subclones with the same copy state")
        calls.add(*stretch, file.mixture(shares, partial=True, of_tumour_cells=share != "fraction", kind=kind))
    return calls


def _state(file: InputFile, row: Row, by_total: bool) -> State | None:
    if not by_total:
        return (row.count("major"), row.count("minor")) if row.has("major") and row.has("minor") else None
    # FACETS leaves the minor copy number out where it lacks heterozygous SNPs; one copy or none leaves no doubt.
    if not row.has("total") or (not row.has("minor") and row.count("total") > 1):
        return None
    total, minor = row.count("total"), row.count("minor") if row.has("minor") else 0
    if minor > total:
        raise file.error(f"the minor copy number {minor} is above the total {total}", remedy="Check both columns")
    return max(total - minor, minor), min(total - minor, minor)


@hookimpl
def ppmdp_copy_number_readers() -> Iterator[CopyNumberReader]:
    description = "Segments with major and minor copy numbers: a plain table, FACETS or ASCAT"
    yield CopyNumberReader("segment_table", description, detect, read)
