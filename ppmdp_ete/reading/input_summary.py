"""The input summary: what was read, what was skipped and what was assumed."""

from collections import Counter
from collections.abc import Callable

from ppmdp_ete._support.phrases import counted, listed
from ppmdp_ete.model.observations import Account, Observations, known_purities


class InputLog:
    """Collects the input summary while files are read.

    Attributes:
        files: The files read so far, each with the function that gives its checksum.
        columns_found: The names from `--columns` that some file has.
    """

    def __init__(self) -> None:
        self.files: dict[str, Callable[[], str]] = {}
        self.columns_found: set[str] = set()
        self.skipped: Counter[str] = Counter()
        self._assumptions: dict[str, None] = {}
        self._warnings: dict[str, None] = {}
        self._checksums: dict[str, str] = {}

    def skip(self, reason: str, count: int = 1) -> None:
        if count:
            self.skipped[reason] += count

    def assume(self, assumption: str) -> None:
        self._assumptions[assumption] = None

    def warn(self, warning: str) -> None:
        self._warnings[f"warning: {warning}"] = None

    def account(self) -> Account:
        self._checksums |= {path: checksum() for path, checksum in self.files.items() if path not in self._checksums}
        checksums = {path: self._checksums[path] for path in self.files}
        notes = (*self._assumptions, *self._warnings)
        return Account(tuple(self.files), dict(self.skipped.most_common()), notes, checksums)


def summary_lines(observations: Observations) -> list[str]:
    """The input summary for the terminal: what was read, what was skipped and what was assumed."""
    noun = "character" if observations.measurements else "mutation"
    details = []
    if altered := sum(len(segment.copy_states) > 1 for segment in observations.all_segments):
        details.append(f"The copy number is altered in {counted(altered, 'segment')}.")
    if purities := known_purities(observations):
        details.append(f"The purity is {listed(f'{purity:.3g} in {sample}' for sample, purity in purities)}.")
    if observations.clusters:
        clusters = counted(len(set(observations.clusters.values())), "cluster")
        details.append(f"The input assigns {counted(len(observations.clusters), noun)} to {clusters}.")
    details += [f"Skipped {reason}: {count:,}" for reason, count in observations.account.skipped.items()]
    size = f"{counted(len(observations.characters), noun)} in {counted(len(observations.samples), 'sample')}"
    lines = [f"  {detail}" for detail in (*details, *observations.account.assumptions)]
    return [f"Read {size}: {listed(observations.samples)}", *lines]
