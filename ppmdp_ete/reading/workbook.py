"""The sheets of a spreadsheet workbook, each as tab-separated text."""

import io
import zipfile
from collections.abc import Sequence

MAX_UNPACKED = 2**29
MAX_CELLS = 50_000_000


def sheets_of(content: bytes) -> dict[str, bytes]:
    """The sheets that hold something, by name. A row of a sheet is the line of the same number.

    Raises:
        OSError: The workbook is damaged, locked or too large.
    """
    from python_calamine import CalamineWorkbook

    try:
        if zipfile.is_zipfile(stream := io.BytesIO(content)):
            with zipfile.ZipFile(stream) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
                    raise ValueError(f"unpacked, it passes the limit of {MAX_UNPACKED >> 20} MiB")
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
            if any(sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MAX_CELLS for sheet in sheets.values()):
                raise ValueError(f"a sheet passes the limit of {MAX_CELLS:,} cells")
            texts = {name: _text(sheet.to_python(skip_empty_area=False)) for name, sheet in sheets.items()}
    except (KeyboardInterrupt, SystemExit):
        raise
    # The library is written in Rust, whose panics are no kind of Exception.
    except BaseException as error:
        raise OSError(
            f"it is a zip archive, or a workbook that cannot be opened ({error}). Save the table as text"
        ) from None
    return {name: text.encode() for name, text in texts.items() if text.strip()}


def _text(rows: Sequence[Sequence[object]]) -> str:
    cells = [[_cell(value) for value in row] for row in rows]
    margin = min((next(i for i, cell in enumerate(row) if cell) for row in cells if any(row)), default=0)
    return "".join("\t".join(row[margin:]) + "\n" for row in cells)


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
