"""How far a result as a whole can be believed."""

from collections.abc import Sequence
from typing import Literal

from ppmdp_ete.model.checks import Check
from ppmdp_ete.results.schema import Record

VerdictName = Literal["sound", "doubtful", "unreliable"]


def checks_of(record: Record) -> tuple[Check, ...]:
    """The grave ones first."""
    if record.checks is None:
        return ()
    checks, total = list(record.checks), len(record.observations.characters)
    if record.stopped:
        reason, stage = record.stopped
        message = (
            f"The run was stopped by {reason} while {stage}. Run it again with more time, and it goes on from there."
        )
        checks.insert(0, Check("unstable", (), message, stage == "finding clones"))
    is_clustered = record.reads is not None and record.reads.clustering is not None
    if not is_clustered and 2 * (held := record.space.largest_size) < total:
        message = f"The best tree holds only {held:,} of the {total:,} mutations. The notes say what to try."
        checks.append(Check("poor-fit", (), message, not held))
    return tuple(sorted(checks, key=lambda check: not check.is_grave))


def verdict_of(record: Record, checks: Sequence[Check]) -> VerdictName | None:
    """None for a result of a release that made no checks."""
    if record.checks is None:
        return None
    return "unreliable" if any(check.is_grave for check in checks) else "doubtful" if checks else "sound"
