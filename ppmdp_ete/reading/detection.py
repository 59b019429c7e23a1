"""Deciding from their content which reader reads each file."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ppmdp_ete.errors import InputError, PluginError, PluginWarning, PpmdpError
from ppmdp_ete.plugins.manager import COPY_NUMBER_READERS, VARIANT_READERS, registry
from ppmdp_ete.plugins.readers import CopyNumberReader, Reader, VariantReader
from ppmdp_ete.reading.input_file import InputFile
from ppmdp_ete.reading.text import quoted

Content = TypeVar("Content")
Assignment = tuple[InputFile, Reader[Any]]


def assign_readers(
    inputs: Sequence[InputFile], copy_number: Sequence[InputFile], formats: Sequence[str], extra: Sequence[InputFile]
) -> list[Assignment]:
    """Pair each main file with its reader, and hand it its companions. `extra` files may serve as companions only."""
    readers: list[Reader[Any]] = [*registry().items(VARIANT_READERS), *registry().items(COPY_NUMBER_READERS)]
    forced = [_named(readers, name) for name in formats]
    assigned: list[Assignment] = []
    others: list[InputFile] = []
    for files, kind in ((inputs, VariantReader), (copy_number, CopyNumberReader)):
        for file in files:
            reader = _choose(file, readers, forced, kind)
            if reader is None:
                others.append(file)
            elif kind is CopyNumberReader and not isinstance(reader, kind):
                raise file.error(f"it holds variants ({reader.name}), not copy numbers", remedy="Give it as an INPUT")
            else:
                assigned.append((file, reader))
    peers: dict[Reader[Any], list[InputFile]] = {}
    for file, reader in assigned:
        peers.setdefault(reader, []).append(file)
    companions = {reader: [file for file in (*others, *extra) if _is_companion(reader, file)] for reader in peers}
    for file, reader in assigned:
        file.companions, file._peers = companions[reader], peers[reader]
    for file in others:
        if not any(file in found for found in companions.values()):
            owner = next(reader.name for reader in readers if _is_companion(reader, file))
            raise file.error(f"it only goes with a main file in the format {owner}", remedy="Give that file too")
    return assigned


def run_reader(file: InputFile, reader: Reader[Any], content: type[Content]) -> Content:
    try:
        result = reader.read(file)
    except (PpmdpError, MemoryError):
        raise
    except Exception as error:
        raise PluginError(f"the reader {reader.name} failed on {file.path}: {type(error).__name__}: {error}") from error
    if not isinstance(result, content):
        raise PluginError(f"the reader {reader.name} returned a {type(result).__name__}, not {content.__name__}")
    file.line = None
    return result


def _named(readers: Sequence[Reader[Any]], name: str) -> Reader[Any]:
    for reader in readers:
        if reader.name.casefold().replace("-", "_") == name.casefold().replace("-", "_"):
            return reader
    raise InputError(f"there is no format named {name!r}", remedy=f"Choose from: {_names(readers)}")


def _choose(
    file: InputFile, readers: Sequence[Reader[Any]], forced: Sequence[Reader[Any]], kind: type[Reader[Any]]
) -> Reader[Any] | None:
    """The reader of a file, or None for a companion."""
    if not file.head:
        raise file.error("the file is empty", remedy="Check that the step that wrote it ran to its end")
    found = [reader for reader in readers if _accepts(reader, reader.detect, file)]
    found = [reader for reader in found if reader in forced] or found
    if not found and any(_is_companion(reader, file) for reader in readers):
        return None
    overriding = [reader for reader in forced if isinstance(reader, kind)]
    if overriding and all(isinstance(reader, kind) and reader not in forced for reader in found):
        return overriding[0]
    found = [reader for reader in found if isinstance(reader, kind)] or found
    if len(found) > 1:
        raise file.error(f"it fits several formats: {_names(found)}", remedy="Choose one with --format")
    if not found:
        raise file.error(
            f"its format is not recognised; it starts with {quoted(file.head[0])}",
            remedy="Files of purities, clusters and shared segments go after --purity, --clusters and --segments. "
            "Otherwise name the format with --format, to learn what is amiss: "
            + _names([reader for reader in readers if isinstance(reader, kind)]),
        )
    return found[0]


def _is_companion(reader: Reader[Any], file: InputFile) -> bool:
    return reader.detect_companion is not None and _accepts(reader, reader.detect_companion, file)


def _accepts(reader: Reader[Any], detect: Callable[[InputFile], bool], file: InputFile) -> bool:
    try:
        return bool(detect(file))
    except Exception as error:
        warnings.warn(
            f"the reader {reader.name} failed while detecting {file.path} and is passed over: "
            f"{type(error).__name__}: {error}",
            PluginWarning,
            stacklevel=2,
        )
        return False
    finally:
        file.line = None


def _names(readers: Sequence[Reader[Any]]) -> str:
    return ", ".join(reader.name for reader in readers)
