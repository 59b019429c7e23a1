"""Battenberg's subclones or copynumber table of one sample, with the purity from the file beside it."""

import re
from collections.abc import Iterator

from ppmdp_ete import CopyNumberReader, hookimpl
from ppmdp_ete.reading import CopyNumbers, InputFile, Row, chromosome_key

COLUMNS = ("chr", "startpos", "endpos", "nMaj1_A", "nMin1_A", "frac1_A", "nMaj2_A", "nMin2_A", "frac2_A")
PURITY_SUFFIXES = ("_rho_and_psi.txt", "_purity_ploidy.txt", "_cellularity_ploidy.txt")
PURITY_COLUMN = "purity|cellularity"
FINAL_FIT = "FRAC_GENOME"

_SUFFIX = re.compile(r"[_.](subclones|copynumber)(_extended|_chrX)?$", re.IGNORECASE)


def detect(file: InputFile) -> bool:
    return file.has_columns("nMaj1_A")


def detect_purity(file: InputFile) -> bool:
    return file.has_columns("rho", "psi") or file.has_columns(PURITY_COLUMN, "ploidy")


def read(file: InputFile) -> CopyNumbers:
    sample = _SUFFIX.sub("", file.stem) or file.stem
    calls = CopyNumbers(file, needs_purity=f"put {sample}{PURITY_SUFFIXES[0]} beside it or among the arguments")
    for row in file.table(*COLUMNS, row_names=True):
        shares = [_share(row, k) for k in (1, 2) if row.has(f"frac{k}_A") and row.number(f"frac{k}_A")]
        if not shares or None in shares:
            file.skip("copy-number segments without a call")
            continue
        mixture = file.mixture(
            filter(None, shares), of_tumour_cells=True, normal=_normal_state(file, row), kind="two-state"
        )
        calls.add(sample, row.text("chr"), row.count("startpos"), row.count("endpos"), mixture)
    if companion := file.companion(detect_purity, sample, PURITY_SUFFIXES):
        calls.purity[sample] = _purity(companion)
    return calls


def _share(row: Row, k: int) -> tuple[tuple[int, int], float] | None:
    columns = f"nMaj{k}_A", f"nMin{k}_A"
    # A poor fit can give a negative copy number.
    if not all(row.has(column) and row.number(column) >= 0 for column in columns):
        return None
    copies = [row.count(column) for column in columns]
    return (max(copies), min(copies)), row.number(f"frac{k}_A")


def _normal_state(file: InputFile, row: Row) -> tuple[int, int] | None:
    # Only the routine for a man's X writes 0, and not NA, for a second state that is absent.
    is_male_x = (
        chromosome_key(row.text("chr"), numbered=True) == "X" and row.has("frac2_A") and not row.number("frac2_A")
    )
    if is_male_x and file.choices.sex is None:
        file.assume("Battenberg called X as it does for a man, so normal cells were given one copy; --sex overrides")
        return 1, 0
    return None


def _purity(file: InputFile) -> float:
    if file.has_columns("rho", "psi"):
        fits = [(file.line, file.fields(line)) for line in file.lines()]
        header = next((cells for _, cells in fits if "rho" in map(str.lower, cells)), [])
        names = [name.lower() for name in header if name]
        file.line, final = next(((line, cells) for line, cells in fits if FINAL_FIT in cells[:1]), (None, []))
        if "rho" not in names or len(final) < names.index("rho") + 2:
            raise file.error(f"it has no rho in a row {FINAL_FIT}", remedy="Give the file as Battenberg wrote it")
        purity = file.number(final[names.index("rho") + 1], "rho")
    else:
        values = [row.number("purity") for row in file.table(PURITY_COLUMN, row_names=True)]
        if len(values) != 1:
            raise file.error(f"it has {len(values)} purities", remedy="Give a table of several samples as --purity")
        purity = values[0]
    if not 0 < purity < 1.5:
        raise file.error(f"the purity is {purity:g}", remedy="It must be above 0 and at most 1")
    if purity > 1:
        file.assume(f"the purity {purity:g} in {file.path} was taken as 1")
    return min(purity, 1.0)


@hookimpl
def ppmdp_copy_number_readers() -> Iterator[CopyNumberReader]:
    description = "Battenberg's subclones or copynumber table, with its rho_and_psi"
    yield CopyNumberReader("battenberg", description, detect, read, detect_purity)
