"""The account of a reading: what was skipped and what was assumed."""

from collections import Counter
from collections.abc import Callable, Iterable

from ppmdp_ete.model.observations import Account, Observations

NAMES_SHOWN = 12
WARNING = "warning: "


class Notes:
    """Collects the account while files are read.

    Attributes:
        files: The files read so far, each with the function that gives its checksum.
        columns_found: The names from `--columns` that some file has.
    """

    def __init__(self) -> None:
        self.files: dict[str, Callable[[], str]] = {}
        self.columns_found: set[str] = set()
        self.skipped: Counter[str] = Counter()
        self._assumptions: dict[str, None] = {}

    def skip(self, reason: str, count: int = 1) -> None:
        if count:
            self.skipped[reason] += count

    def assume(self, assumption: str) -> None:
        self._assumptions[assumption] = None

    def account(self) -> Account:
        checksums = {path: checksum() for path, checksum in self.files.items()}
        return Account(tuple(self.files), dict(self.skipped.most_common()), tuple(self._assumptions), checksums)


def listed(names: Iterable[object], limit: int = NAMES_SHOWN) -> str:
    """Names for a message, cut short if they are many."""
    shown = [str(name) for name in names]
    more = len(shown) - limit
    return ", ".join(shown[:limit]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def account_lines(observations: Observations) -> list[str]:
    """A short account for the terminal: samples, characters kept, records skipped and assumptions made."""
    altered = sum(len(segment.copy_states) > 1 for segment in observations.all_segments)
    lines = [
        f"Read {counted(len(observations.characters), 'character')} in {counted(len(observations.samples), 'sample')}: "
        + listed(observations.samples)
    ]
    if altered:
        lines.append(f"  copy-number changes in {counted(altered, 'segment')}")
    if observations.purity is not None:
        lines.append(f"  purity: {listed(f'{purity:.3g}' for purity in observations.purity)}")
    if observations.clusters:
        clusters = counted(len(set(observations.clusters.values())), "cluster")
        lines.append(f"  {counted(len(observations.clusters), 'character')} in {clusters}")
    lines += [f"  skipped {count:,}: {reason}" for reason, count in observations.account.skipped.items()]
    notes = observations.account.assumptions
    lines += [f"  note: {note}" for note in notes if not note.startswith(WARNING)]
    return lines + [f"  {note}" for note in notes if note.startswith(WARNING)]
