"""Groups of flags that several commands share."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

Command = TypeVar("Command", bound=Callable[..., Any])


def with_flags(command: Command, flags: Sequence[Callable[[Command], Command]]) -> Command:
    """Apply click's decorators so that `--help` lists them in this order."""
    for flag in reversed(flags):
        command = flag(command)
    return command
