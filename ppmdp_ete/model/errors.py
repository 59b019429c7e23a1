"""Errors that a user can mend. The command line prints them without a traceback and exits with status 2."""

from os import PathLike


class PpmdpError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(PpmdpError):
    """A file or an option cannot be used. The message gives the place, the cause and the remedy."""

    def __init__(
        self, cause: str, *, path: str | PathLike[str] | None = None, line: int | None = None, remedy: str | None = None
    ) -> None:
        place = "" if path is None else f"{path}: " if line is None else f"{path}, line {line}: "
        super().__init__(place + cause + ("" if remedy is None else f". {remedy}"))
        self.path = path
        self.line = line


class PluginError(PpmdpError):
    """A plugin broke its contract. The message names the plugin."""


class PluginWarning(UserWarning):
    """A plugin was set aside, and the work went on without it."""
