"""The clusters that the user gives: a table, or Pairtree's parameters."""

from collections import Counter
from dataclasses import replace

from ppmdp_ete.reading.account import counted, listed
from ppmdp_ete.reading.genome import character_key, position_of
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.merging import Merged

MUTATION_COLUMN = "mutation_id|character|mutation|id"
CLUSTER_COLUMN = "cluster_id|cluster|clone"
CLONE_COLUMN = "clone_id"
OUTLIERS = "-1"


def apply_clusters(file: InputFile, merged: Merged) -> None:
    """Give each character the cluster that the file names for it, and the others none."""
    is_json = any(line.lstrip().startswith("{") for line in file.head[:5])
    clusters = _json_clusters(file) if is_json else _table_clusters(file)
    rows = _rows_by_name(list(clusters), merged)
    if not rows:
        raise file.error(
            f"none of its mutations ({listed(list(clusters)[:3]) or 'it has none'}) is among the characters "
            f"({listed(merged.characters[:3])})",
            remedy="Give the clusters that were made from this input",
        )
    found = {row: clusters[name] for name, row in rows.items() if clusters[name] != OUTLIERS}
    for row in range(len(merged.characters)):
        merged.traits[row] = replace(merged.traits_of(row), cluster=found.get(row, ""))
    if unknown := len(clusters) - len(rows):
        file.assume(f"{counted(unknown, 'mutation')} of {file.path} are not among the characters")
    if alone := sum(row not in found for row in range(merged.proper)):
        file.assume(f"{file.path} gives no cluster for {counted(alone, 'character')}, or calls them outliers")


def _rows_by_name(names: list[str], merged: Merged) -> dict[str, int]:
    known = merged.rows_by_identifier() | {character_key(name): row for row, name in enumerate(merged.characters)}
    rows = {name: known[key] for name in names if (key := character_key(name)) in known}
    if rows:
        return rows
    # Each tool spells a mutation's name its own way, so fall back on positions that only one mutation has.
    ours, theirs = merged.positions, [position_of(name) for name in names]
    uses = Counter(ours + theirs)
    at = {position: row for row, position in enumerate(ours) if position and uses[position] == 2}
    return {name: at[position] for name, position in zip(names, theirs, strict=True) if position in at}


def _table_clusters(file: InputFile) -> dict[str, str]:
    if file.has_columns(CLUSTER_COLUMN, "size") and not file.has_columns(MUTATION_COLUMN):
        raise file.error("it lists clusters without their mutations", remedy="Give PyClone's loci.tsv")
    clusters: dict[str, str] = {}
    column = CLONE_COLUMN if file.has_columns(CLONE_COLUMN) else CLUSTER_COLUMN
    for row in file.table(MUTATION_COLUMN, column):
        cluster = row.get(column.partition("|")[0]).removesuffix(".0") or OUTLIERS
        _assign(file, clusters, row.text("mutation_id"), cluster)
    return clusters


def _json_clusters(file: InputFile) -> dict[str, str]:
    groups = file.json().get("clusters")
    if not groups or not isinstance(groups, list) or not all(isinstance(group, list) for group in groups):
        raise file.error("it has no clusters", remedy='They are written as "clusters": [["s0", "s1"], ["s2"]]')
    clusters: dict[str, str] = {}
    for number, group in enumerate(groups, 1):
        for name in group:
            _assign(file, clusters, str(name), str(number))
    return clusters


def _assign(file: InputFile, clusters: dict[str, str], name: str, cluster: str) -> None:
    if clusters.setdefault(name, cluster) != cluster:
        raise file.error(f"{name} is in the clusters {clusters[name]} and {cluster}", remedy="Keep it in one")
