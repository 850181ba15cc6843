"""Excel workbooks. Each sheet is written out as text, and read as any text is."""

import io
import warnings
import zipfile
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import limits, text
from .contents import Contents, joined, plain_errors

_MOST_ROWS = 1 << 20  # Excel's own limit


def read(path: Path, decimal: str = "") -> Contents:
    import openpyxl

    with plain_errors("the workbook"), warnings.catch_warnings(action="ignore"):
        with zipfile.ZipFile(path) as archive:
            limits.check_whole(sum(x.file_size for x in archive.infolist()), "save it as CSV")
        with path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: _as_text(sheet) for sheet in book.worksheets}
    notes: list[str] = []
    tables, errors = {}, []
    for title, content in sorted(sheets.items(), key=lambda sheet: -len(sheet[1])):
        try:
            tables[title] = text.read_table(partial(io.BytesIO, content), decimal, notes)
        except InputError as error:
            errors.append(InputError(f"sheet {title!r}: {error}"))
        if errors and not tables:  # the largest sheet is the recording
            raise errors[0]
    # Beside a recording, a short sheet is a page of notes.
    largest = max((sheets[title].count(b"\n") for title in tables), default=0)
    titles = [t for t in sheets if t in tables and 10 * sheets[t].count(b"\n") >= largest]
    contents = joined([tables[title] for title in titles])
    if len(titles) < 2:
        return contents
    channels = [c._replace(name=f"{titles[c.table]}: {c.name}") for c in contents.channels]
    return Contents(channels, contents.blocks, notes=notes)


def _as_text(sheet: Any) -> bytes:  # noqa: ANN401 - openpyxl has no types
    sheet.reset_dimensions()  # which other programs often state wrongly
    rows = [list(map(_cell, row)) for row in islice(sheet.iter_rows(values_only=True), _MOST_ROWS)]
    # A row ends with its last filled cell, and text needs them all equally long.
    width = sorted(map(len, rows))[len(rows) * 9 // 10] if rows else 0
    limits.check_channels(width - 1)
    lines = ("\t".join(row + [""] * (width - len(row))) for row in rows)
    return "\n".join([*lines, ""]).encode(errors="replace")


def _cell(value: object) -> str:
    if isinstance(value, float):
        digits = repr(value)
        return digits if "e" in digits else digits + "000"  # so that 1.004 is no thousand
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).split())
