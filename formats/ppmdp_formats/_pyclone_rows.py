"""The rows that PyClone, PyClone-VI and PhyClone share: counts, and one copy state for all tumour cells."""

from collections.abc import Callable
from functools import lru_cache

from ppmdp_ete.reading import CALLER_ERROR, InputFile, Mixture, Row, Variants

COLUMNS = ("mutation_id", "ref_counts", "alt_counts|var_counts", "major_cn", "minor_cn")
OPTIONAL = ("normal_cn", "tumour_content|tumor_content|purity", "gene|gene_name|Hugo_Symbol")
NORMAL_STATES = {1: (1, 0), 2: (1, 1)}


def read_rows(file: InputFile, sample_column: str | None) -> Variants:
    """Read a table whose samples are in a column, or that is of one sample and named after it."""

    @lru_cache(maxsize=100_000)
    def mixture(first: int, second: int, purity: float | None) -> Mixture:
        state = max(first, second), min(first, second)
        return file.mixture([(state, 1.0)], of_tumour_cells=True, purity=purity, kind="rounded")

    variants = Variants(file, error=CALLER_ERROR, join_neighbours=True)
    only_sample = "" if sample_column else variants.add_sample()
    for row in file.table(*COLUMNS, *([sample_column] if sample_column else []), optional=OPTIONAL):
        _add_row(file, variants, row, only_sample or row.text("sample_id"), mixture)
    return variants


def _add_row(
    file: InputFile, variants: Variants, row: Row, sample: str, mixture: Callable[[int, int, float | None], Mixture]
) -> None:
    name = row.text("mutation_id")
    normal = row.count("normal_cn") if row.has("normal_cn") else 2
    if normal not in NORMAL_STATES:
        file.skip("rows whose normal_cn is neither 1 nor 2")
        return
    purity = row.fraction("tumour_content") if row.has("tumour_content") else None
    if purity is not None and (known := variants.purity.setdefault(sample, purity)) != purity:
        file.assume(f"tumour_content varies within {sample}; each row keeps its own, and the largest is the purity")
        variants.purity[sample] = max(known, purity)
    has_state = row.has("major_cn") and row.has("minor_cn")
    has_counts = row.has("ref_counts") or row.has("alt_counts")
    if not has_counts:
        file.assume("read counts that a table gives as missing are unknown, not zero")
    variants.add(
        name,
        sample,
        counts=(row.count("ref_counts"), row.count("alt_counts")) if has_counts else (0, 0),
        mixture=mixture(row.count("major_cn"), row.count("minor_cn"), purity) if has_state else None,
    )
    variants.describe(name, gene=row.get("gene"), normal=NORMAL_STATES[normal])
