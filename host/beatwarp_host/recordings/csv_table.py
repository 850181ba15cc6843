"""Plain CSV: a column for each signal, with or without a header and a time column."""

import csv
import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from ..errors import InputError
from .contents import Channel, Clock, Contents, Floats
from .signals import is_unit
from .timing import SECONDS_IN

_ABSENT_CELLS = {"", "na", "n/a", "null", "none"}
_TIME_NAMES = {"t", "time", "times", "timestamp", "elapsed", "elapsed time"}
_COUNTER_NAMES = {"", "#", "n", "index", "sample", "samples", "sample #"}
_ROWS_TO_SPOT_A_CLOCK = 1000


class _Table:
    """The cells of a file. A row is a line, so an error can name it."""

    def __init__(self, path: Path) -> None:
        try:
            text = path.read_bytes().decode("utf-8-sig")
        except UnicodeDecodeError:
            text = "\0"
        if "\0" in text:
            raise InputError("it is neither a WFDB record nor UTF-8 text; save it as UTF-8 CSV")
        self._lines = re.split(r"\r*\n|\r", text.rstrip())
        self._first = next(
            (n for n, line in enumerate(self._lines) if line.strip() and line[0] != "#"), -1
        )
        if self._first < 0:
            raise InputError("the file is empty; record or export it again")
        top = self._lines[self._first]
        self._delimiter = next((mark for mark in "\t;" if mark in top), ",")
        cells = self._split(self._first)
        self.width = len(cells)
        self.header = cells if any(self._number(cell) is None for cell in cells) else None
        self._first += bool(self.header)

    def column(self, index: int) -> Iterator[float]:
        for line in range(self._first, len(self._lines)):
            text = self._lines[line]
            # With one column, a blank line is an empty cell.
            if text.startswith("#") or (not text and self.width > 1):
                continue
            cells = self._split(line)
            if any(cells[self.width :]):
                raise InputError(
                    f"line {line + 1} has {len(cells)} cells, and the first has {self.width}; "
                    "keep only a header and the rows of numbers"
                )
            number = self._number(cells[index]) if index < len(cells) else math.nan
            if number is None:
                raise InputError(
                    f"line {line + 1} has {cells[index][:30]!r} where a number belongs; "
                    "correct the cell or empty it"
                )
            yield number

    def _split(self, line: int) -> list[str]:
        text = self._lines[line]
        if '"' not in text:
            return text.split(self._delimiter)
        try:
            return next(csv.reader([text], delimiter=self._delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"line {line + 1} is not CSV ({error}); export it again") from error

    def _number(self, cell: str) -> float | None:
        try:
            number = float(cell if self._delimiter == "," else cell.replace(",", "."))
        except ValueError:
            return math.nan if cell.strip().lower() in _ABSENT_CELLS else None
        return number if math.isfinite(number) else math.nan


def read(path: Path) -> Contents:
    table = _Table(path)
    if table.header:
        columns = [_channel(heading) for heading in table.header]
        clocks = [n for n, column in enumerate(columns) if _is_time(column)]
        counters = [n for n, column in enumerate(columns) if column.name.lower() in _COUNTER_NAMES]
    else:
        columns = [Channel(f"column {n + 1}", "") for n in range(table.width)]
        clocks, counters = [0] if table.width > 1 and _only_rises(table) else [], []
    others = [n for n in range(table.width) if n not in clocks]
    # A lone column called "sample" holds the samples, not their numbers.
    signals = [n for n in others if n not in counters] or others[-1:]

    def load(index: int) -> tuple[Floats, Clock | None]:
        values = np.fromiter(table.column(signals[index]), np.float64)
        if not clocks:
            return values, None
        name, unit, _ = columns[clocks[0]]
        try:
            times = np.fromiter(table.column(clocks[0]), np.float64)
        except InputError:  # dates or times of day: the signal is still good, given its rate
            return values, None
        return values, Clock(times, name if name.lower() in SECONDS_IN else unit)

    return Contents([columns[n] for n in signals], load)


def _channel(heading: str) -> Channel:
    """Take the unit from a heading like `ecg [mV]`, `ecg (mV)`, `ecg/mV` or `ecg_mV`."""
    heading = heading.strip().strip("'")
    if match := re.fullmatch(r"(.+?)\s*[\[(](.+)[\])]", heading):
        return Channel(match[1], match[2].strip())
    match = re.fullmatch(r"(.+)[_/ ](.+)", heading)
    if match and (is_unit(match[2]) or match[2].lower() in SECONDS_IN):
        return Channel(match[1], match[2])
    return Channel(heading, "")


def _is_time(column: Channel) -> bool:
    name = column.name.lower()
    return name in _TIME_NAMES or name in SECONDS_IN or column.unit.lower() in SECONDS_IN


def _only_rises(table: _Table) -> bool:
    first = np.fromiter(islice(table.column(0), _ROWS_TO_SPOT_A_CLOCK), np.float64)
    return bool((np.diff(first) >= 0).all() and first[-1] > first[0])
