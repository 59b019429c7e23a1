"""A `purity` column, which repeats a sample's purity on each of its rows."""

from ppmdp_ete.reading import InputFile, Row


def note_purity(file: InputFile, purities: dict[str, float], row: Row, sample: str) -> None:
    if row.has("purity") and purities.setdefault(sample, purity := row.fraction("purity")) != purity:
        raise file.error(
            f"the purity of {sample} is {purity:g} here and {purities[sample]:g} on an earlier line",
            remedy="Give each sample one purity",
        )
