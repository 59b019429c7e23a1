"""A finished drawing, and its files."""

from collections.abc import Sequence
from math import ceil
from os import PathLike
from pathlib import Path

from ppmdp_ete._support.atomic import replacing
from ppmdp_ete.figures.lettering import FONTS
from ppmdp_ete.figures.palette import PAPER
from ppmdp_ete.figures.shapes import Box, Shape, escaped
from ppmdp_ete.model.errors import InputError

MARGIN = 14
FORMATS = ("svg", "png", "pdf")


class Figure:
    """A drawing that shows itself in Jupyter. The functions of `ppmdp_ete.figures` make one.

    Attributes:
        title: What it shows, for those who cannot see it.
        width: In pixels, at 96 to the inch.
        height: Likewise.
    """

    def __init__(self, title: str, width: float, height: float, shapes: Sequence[Shape]) -> None:
        self.title = title
        self.width = ceil(width)
        self.height = ceil(height)
        self._shapes = (Box(0, 0, self.width, self.height, PAPER), *shapes)

    def to_svg(self) -> str:
        """The text of an SVG file, in which labels stay editable text."""
        size = f'width="{self.width}" height="{self.height}" viewBox="0 0 {self.width} {self.height}"'
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="{", ".join(FONTS)}, sans-serif" '
            f'role="img" aria-label="{escaped(self.title)}">{"".join(shape.svg() for shape in self._shapes)}</svg>'
        )

    def to_bytes(self, file_format: str) -> bytes:
        """The contents of an `svg`, `png` or `pdf` file."""
        if file_format not in FORMATS:
            raise InputError(f"{file_format!r} is no picture format", remedy=f"Use one of {', '.join(FORMATS)}")
        if file_format == "svg":
            return f"{self.to_svg()}\n".encode()
        from ppmdp_ete.figures.painting import paint

        return paint(self._shapes, self.width, self.height, file_format)

    def save(self, path: str | PathLike[str]) -> None:
        """Write an `.svg`, `.png` or `.pdf` file. An earlier file is replaced only by a whole new one."""
        contents = self.to_bytes(Path(path).suffix.lower().removeprefix("."))
        with replacing(Path(path)) as scratch:
            scratch.write_bytes(contents)

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        return f"<Figure: {self.title}>"
