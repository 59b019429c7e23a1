"""Pairtree's `.ssm` table, with the sample names and garbage mutations of its `.params.json`."""

from collections import Counter
from collections.abc import Iterator

from ppmdp_ete import VariantReader, hookimpl
from ppmdp_ete.reading import InputFile, Row, Variants

COLUMNS = ("id", "name", "var_reads", "total_reads", "var_read_prob")
NORMAL_STATES = {0.5: (1, 1), 1.0: (1, 0)}
PROBABILITY_SLACK = 0.01


def detect(file: InputFile) -> bool:
    has_counts = file.has_columns("var_reads", "total_reads")
    return has_counts and (file.has_columns("var_read_prob") or file.has_columns("id", "name"))


def detect_parameters(file: InputFile) -> bool:
    return file.head[0].lstrip().startswith("{")


def read(file: InputFile) -> Variants:
    rows = [(file.line, row.text("name"), row) for row in file.table(*COLUMNS)]
    uses = Counter(name for _, name, _ in rows)
    samples, garbage = _parameters(file)
    variants = Variants(file)
    for line, label, row in rows:
        file.line = line
        identifier = row.text("id")
        name = label if uses[label] == 1 else f"{label} ({identifier})"
        alt, total = ([file.count(cell, column) for cell in _listed(row, column)] for column in COLUMNS[2:4])
        samples = samples or [f"sample{number}" for number in range(1, len(alt) + 1)]
        _check_counts(file, alt, total, samples)
        normal = _normal_state(file, row)
        if identifier in garbage:
            file.skip("mutations that the parameters list as garbage")
        elif normal is None and not file.choices.has_copy_numbers:
            file.skip("mutations whose var_read_prob, neither 0.5 nor 1, implies copy numbers (give --copy-number)")
        else:
            variants.add_counts(name, samples, [all_reads - n for all_reads, n in zip(total, alt, strict=True)], alt)
            variants.describe(name, identifier=identifier, normal=normal)
    return variants


def _parameters(file: InputFile) -> tuple[list[str], set[str]]:
    companion = file.companion(detect_parameters, file.stem, [".params.json", ".json"])
    if companion is None:
        file.assume(f"there is no {file.stem}.params.json to name the samples, so they are numbered")
        return [], set()
    parameters = companion.json()
    samples, garbage = parameters.get("samples"), parameters.get("garbage", [])
    if not isinstance(samples, list) or not isinstance(garbage, list) or len(set(map(str, samples))) < len(samples):
        raise companion.error('"samples" must be a list of different names, and "garbage" a list of ids')
    if parameters.get("clusters") and not file.choices.has_clusters:
        file.assume(f"the clusters in {companion.path} are used only if it is given as --clusters")
    return [str(sample).strip() for sample in samples], set(map(str, garbage))


def _listed(row: Row, column: str) -> list[str]:
    return [cell.strip() for cell in row.text(column).split(",")]


def _check_counts(file: InputFile, alt: list[int], total: list[int], samples: list[str]) -> None:
    if not len(alt) == len(total) == len(samples):
        raise file.error(
            f"the row has {len(alt)} var_reads and {len(total)} total_reads for {len(samples)} samples",
            remedy="Give one of each for every sample",
        )
    if any(n > all_reads for n, all_reads in zip(alt, total, strict=True)):
        raise file.error("var_reads is above total_reads", remedy="total_reads counts reference and variant reads")


def _normal_state(file: InputFile, row: Row) -> tuple[int, int] | None:
    probabilities = [file.fraction(cell, "var_read_prob") for cell in set(_listed(row, "var_read_prob"))]
    for expected, state in NORMAL_STATES.items():
        if all(abs(probability - expected) <= PROBABILITY_SLACK for probability in probabilities):
            return state
    return None


@hookimpl
def ppmdp_variant_readers() -> Iterator[VariantReader]:
    yield VariantReader(
        "pairtree", "Pairtree's .ssm table, with its .params.json", detect, read, detect_parameters, COLUMNS
    )
