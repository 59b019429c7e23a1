"""Brings the fields of a stored result up to the present format."""

from typing import Any

FORMAT_VERSION = 3


def migrate(fields: dict[str, Any]) -> None:
    """Change the raw fields in place, one version at a time."""
    for step in (_from_version_1, _from_version_2)[fields["format_version"] - 1 :]:
        step(fields["record"])
    fields["format_version"] = FORMAT_VERSION


def _from_version_1(record: dict[str, Any]) -> None:
    """SNVs had listed state trees in place of genotypes, and support was either exact or sampled.

    What stopped a run, and the sample that rules a character out, stood only in sentences. They are read from those
    here, so that no other code depends on a wording.
    """
    if (reads := record.get("reads")) is not None:
        reads["histories"] = {name: reads["placing"].pop(name) for name in ("state_tree", "state_trees", "hosts")}
        reads["ranking"]["support_kind"] = "exact" if reads["ranking"].pop("complete") else "sampled"
    notes = " ".join([*record["space"]["notes"], *record.get("notes", ())])
    for reason in ("an interrupt", "the time limit"):
        if f"by {reason}" in notes and not record.get("stopped"):
            record["stopped"] = reason, "solving"
    for one in record["incompatible"]:
        named = [name for name in record["problem"]["samples"] if f": in sample {name} " in one["reason"]]
        one["sample"] = max(named, key=len, default=None)


def _from_version_2(record: dict[str, Any]) -> None:
    """A tumour had one doubling at most."""
    if genomes := (record.get("reads") or {}).get("genomes"):
        doubled = genomes.pop("doubled")
        genomes["doublings"] = [doubled] if doubled else []
