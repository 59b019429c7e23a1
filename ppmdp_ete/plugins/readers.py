"""What a reader of input files provides."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from ppmdp_ete.reading import CopyNumbers, InputFile, Variants  # noqa: F401

Content = TypeVar("Content")


@dataclass(frozen=True)
class Reader(Generic[Content]):
    """One input format.

    Attributes:
        name: What `--format` calls it.
        description: One line for `ppmdp plugins`.
        detect: Whether a file is in this format, judged from its first lines.
        read: Reads one file.
        detect_companion: Whether a file is one that `read` needs beside the main one, such as a list of samples.
        columns: The columns that it needs, each as `a|b`. A file that no reader knows is told which of them it lacks.
        gives_way: It reads a file only if no reader that does not give way claims it.

    Raises:
        ValueError: The name or one of the two functions is missing.
    """

    name: str
    description: str
    detect: Callable[[InputFile], bool]
    read: Callable[[InputFile], Content]
    detect_companion: Callable[[InputFile], bool] | None = None
    columns: tuple[str, ...] = ()
    gives_way: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or not callable(self.detect) or not callable(self.read):
            raise ValueError("a reader needs a name, a function that detects its files and one that reads them")


@dataclass(frozen=True)
class VariantReader(Reader["Variants"]):
    """A format that holds variants. Its `read` returns `Variants`."""


@dataclass(frozen=True)
class CopyNumberReader(Reader["CopyNumbers"]):
    """A format that holds copy-number calls. Its `read` returns `CopyNumbers`."""
