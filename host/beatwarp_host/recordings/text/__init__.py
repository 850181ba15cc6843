"""Text, as devices, loggers and spreadsheets save it: a column for each signal.

The first block of lines shows the layout, the headings and the metadata. The rest is only read
when a signal is asked for.
"""

import io
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...errors import InputError
from ..contents import Block, Contents, Floats
from ..limits import LARGEST_WHOLE
from .cells import Holds
from .columns import Columns, find_columns
from .decoding import Lines, read_lines
from .layout import find_layout
from .rows import Rows

_PIPE_START = 1 << 16


def read(path: Path, decimal: str = "") -> Contents:
    """`decimal` is the mark, if the user has given it."""
    if path.is_file():
        return read_table(lambda: path.open("rb"), decimal, [])
    kept = _drain(path)
    return read_table(lambda: io.BytesIO(kept), decimal, [])


def read_table(open_file: Callable[[], BinaryIO], decimal: str, notes: list[str]) -> Contents:
    def line_blocks() -> Iterator[Lines]:
        with open_file() as file:
            yield from read_lines(file)

    head = next(line_blocks()).lines
    layout = find_layout(head, decimal)
    columns = find_columns(head, layout)

    def blocks(indexes: Sequence[int]) -> Iterator[Block]:
        rows = Rows(layout, columns, [columns.signals[index] for index in indexes])
        yield from map(rows.parse, line_blocks())
        notes.extend(rows.finish())

    return Contents(columns.channels, blocks, notes=notes)


def read_numbers(path: Path) -> Floats:
    """A matrix, without any headings or column of names. It has no time column, and any width."""
    with path.open("rb") as file:
        blocks = read_lines(file)
        head = next(blocks)
        layout = find_layout(head.lines, "", is_recording=False)
        wanted = [n for n, held in enumerate(layout.holds) if held is Holds.NUMBER]
        rows = Rows(layout, Columns([], wanted, None, layout.start, True), wanted)
        return np.vstack([rows.parse(block).values for block in chain([head], blocks)])


def _drain(pipe: Path) -> bytes:
    """A pipe can be read only once, so it is kept."""
    with pipe.open("rb") as file:
        start = file.read(_PIPE_START)
        next(read_lines(io.BytesIO(start)))  # what is no text may never end
        parts = [start]
        while part := file.read(1 << 24):
            parts.append(part)
            if len(parts) << 24 > LARGEST_WHOLE:
                raise InputError("the pipe gives over 2 GB; save it to a file, and name that")
    return b"".join(parts)
