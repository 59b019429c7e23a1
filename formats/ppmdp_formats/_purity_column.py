"""A column that repeats a sample's purity on each of its rows."""

from ppmdp_ete.reading import InputFile, Row


def note_purity(file: InputFile, purities: dict[str, float], row: Row, sample: str, column: str = "purity") -> None:
    """Enter the row's purity, if it has one. It must agree with those of the sample's other rows."""
    if row.has(column) and purities.setdefault(sample, purity := row.fraction(column)) != purity:
        raise file.error(
            f"the purity of {sample} is {purity:g} here and {purities[sample]:g} on an earlier line",
            remedy="Give each sample one purity",
        )
