"""Standard streams that carry only messages. Losing their reader must not lose a result."""

import os
from contextlib import suppress
from typing import Any, TextIO


def silence(stream: TextIO) -> None:
    """Send all further output nowhere, also that which Python would try to flush at exit."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class MessageStream:
    """A stream that falls silent when it cannot be written to, or if it was closed from the start."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError:
            silence(self._stream)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            silence(self._stream)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
