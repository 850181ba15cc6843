"""From the lines of a text table to numbers."""

import math
import re
import warnings
from copy import copy

import numpy as np

from ...errors import InputError
from ...terminal import counted
from ..contents import Block, Floats
from .cells import SPACES, Holds, TimesOfDay, is_comment, number, split
from .columns import Columns
from .decoding import Lines
from .layout import Layout, decimal_marks

_MOST_UNREAD = 100  # lines with digits that fit no column; in a long file, one in twenty


class Rows:
    """Parses a file's blocks in order. Regular ones go through numpy, the others line by line."""

    def __init__(self, layout: Layout, columns: Columns, wanted: list[int]) -> None:
        self._layout, self._columns, self._signals = layout, columns, len(wanted)
        self._wanted = wanted if columns.clock is None else [*wanted, columns.clock]
        self._decimals = layout.decimals
        self._clocks = {n: TimesOfDay() for n in self._wanted if layout.holds[n] is Holds.TIME}
        self._count = 0
        self._holes = 0  # lines without a value, which are samples only if a row follows
        self._texts = 0  # likewise, those of them that have text
        self._texts_inside = 0
        self._unread: list[tuple[int, str]] = []

    def parse(self, block: Lines) -> Block:
        skipped = max(self._columns.start - block.first, 0)
        lines, first = self._layout.bare(block.lines[skipped:]), block.first + skipped
        if self._layout.is_one_line:
            lines = [cell for line in lines for cell in split(line, self._layout.separator)]
        elif block.is_open and lines and self._is_cut(lines[-1]):
            lines.pop()
        text = "\n".join(lines)
        if not self._decimals[0] and re.search(
            r"\d[.,]\d" if self._separator != "," else r'[."]', text
        ):
            self._settle_decimals(lines)
        has_footer = lines and self._is_text(split(lines[-1], self._separator))
        table = None if has_footer else self._at_once(text, len(lines))
        if table is None:
            table = self._line_by_line(lines, first)
        else:
            table = np.vstack((np.full((self._take_holes(), table.shape[1]), np.nan), table))
        if not self._count and not self._columns.has_headings and self._began_midway(lines, table):
            table[0] = np.nan
        self._count += len(table)
        times = None if self._columns.clock is None else table[:, -1]
        return Block(table[:, : self._signals], times, block.done)

    def finish(self) -> list[str]:
        """Notes for the user."""
        if len(self._unread) > max(_MOST_UNREAD, self._count // 20):
            line, text = self._unread[0]
            raise InputError(
                f"{len(self._unread):,} lines are no rows of its table, from line {line}, "
                f"{text!r}; keep one table in the file"
            )
        count = counted(self._texts_inside, "line")
        return [f"{count} of text among the rows"] if self._texts_inside else []

    @property
    def _separator(self) -> str:
        return "" if self._layout.is_one_line else self._layout.separator

    def _is_cut(self, last_line: str) -> bool:
        return len(split(last_line, self._separator)) < self._layout.used_width

    def _settle_decimals(self, lines: list[str]) -> None:
        rows = [split(line, self._separator) for line in lines if re.search(r"[.,]\d", line)]
        rows = [row for row in rows if len(row) == self._layout.width]
        self._decimals = decimal_marks([*self._layout.sample, *rows[:: len(rows) // 200 + 1]])

    def _at_once(self, text: str, count: int) -> Floats | None:
        """None unless every line is a whole row."""
        separator, text = self._separator, text.replace('"', "")
        numbers = [n for n in self._wanted if n not in self._clocks]
        marks = {self._decimals[n] or "." for n in numbers}
        if marks == {","} and separator != "," and ("." not in text or self._clocks):
            if self._clocks and re.search(r"(?<![\d.:])\d{1,3}\.\d{3}", text):
                return None
            text = text.replace(",", ".")
        elif marks != {"."}:
            return None
        lines = text.split("\n")
        if separator == SPACES:
            is_regular = len(text.split()) == count * self._layout.width
        else:
            is_regular = text.count(separator or "\0") == count * (self._layout.width - 1)
        if not (is_regular and count):
            return None
        delimiter = None if separator == SPACES else separator or "\0"
        try:
            with warnings.catch_warnings(action="ignore"):
                table = np.loadtxt(
                    lines, comments=None, delimiter=delimiter, usecols=numbers, ndmin=2
                )
        except ValueError:
            return None
        return self._with_clock(table, lines, delimiter) if len(table) == count else None

    def _with_clock(self, table: Floats, lines: list[str], delimiter: str | None) -> Floats | None:
        if not self._clocks:
            return table
        column = self._wanted[-1]
        if list(self._clocks) != [column] or column != self._columns.clock:
            return None
        clock = copy(self._clocks[column])  # the block may yet go line by line
        try:
            times = [clock.seconds(line.split(delimiter)[column]) for line in lines]
        except IndexError:
            return None
        if None in times:
            return None
        self._clocks[column] = clock
        return np.column_stack((table, np.array(times)))

    def _line_by_line(self, lines: list[str], first: int) -> Floats:
        rows: list[list[float]] = []
        hole = [math.nan] * len(self._wanted)
        layout, has_clock = self._layout, self._columns.clock is not None
        for index, line in enumerate(lines, first + 1):
            if is_comment(line):
                continue
            cells = split(line, self._separator)
            if not any(map(str.strip, cells)):
                # With one column, a blank line is an empty cell.
                is_row = len(cells) > 1 or (layout.used_width == 1 and not layout.is_double_spaced)
                self._holes += is_row and not has_clock
            elif self._is_text(cells):
                self._holes += not has_clock
                self._texts += 1
                if re.match(r"\W*\d", line):
                    self._unread.append((index, line[:30]))
            else:
                rows += [hole] * self._take_holes()
                rows.append(self._row(cells, index))
        return np.array(rows, np.float64).reshape(-1, len(self._wanted))

    def _take_holes(self) -> int:
        holes, self._holes = self._holes, 0
        self._texts_inside += self._texts
        self._texts = 0
        return holes

    def _is_text(self, cells: list[str]) -> bool:
        """A message, a footer or repeated headings: text where a row has its first number."""
        for column, (cell, held) in enumerate(zip(cells, self._layout.holds, strict=False)):
            if held is Holds.NUMBER:
                return number(cell, self._decimals[column] or ".") is None
            if held is Holds.TIME:
                return TimesOfDay().seconds(cell) is None
        return True

    def _row(self, cells: list[str], line: int) -> list[float]:
        width = self._layout.width
        if any(map(str.strip, cells[width:])):
            raise InputError(
                f"line {line} has {len(cells)} cells, and the other rows have {width}; "
                "correct the line or remove it"
            )
        row = []
        for column in self._wanted:
            cell = cells[column] if column < len(cells) else ""
            if column in self._clocks:
                value = self._clocks[column].seconds(cell)
            else:
                value = number(cell, self._decimals[column] or ".")
            if value is None:
                raise InputError(
                    f"line {line} has {cell[:30]!r} where a number belongs; "
                    "correct the cell or empty it"
                )
            row.append(value)
        return row

    def _began_midway(self, lines: list[str], table: Floats) -> bool:
        """Whether a serial log starts inside a line: its first number is short, and far off."""
        if 0 not in self._wanted or len(table) < 20 or len(lines) < 2:
            return False
        cut, whole = (len("".join(split(line, self._separator)[:1])) for line in lines[:2])
        values = table[:1000, self._wanted.index(0)].clip(-1e100, 1e100)
        steps = np.nan_to_num(np.abs(np.diff(values)))
        return bool(cut < whole and steps[0] > 1.5 * steps[1:].max())
