"""How a text file's table is laid out: its separator, its columns, and where its rows begin."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from random import Random

from ...errors import InputError
from ..limits import check_channels
from ..words import is_unit, known_words
from .cells import SPACES, Holds, decimal_mark, holds, is_comment, number, split

_PLAIN_SEPARATORS = "\t;|"  # no number or date has one of these
_SAMPLE_CHARACTERS = 40_000
_LEAST_SAMPLE = 12  # lines
_LEAST_IN_A_ROW = 500  # so many numbers on a file's only line are one signal
_ARROW = " -> "  # after the time, in Arduino's serial monitor
_LABEL = re.compile(r"(?<![\w.])>?([^\W\d][\w ]{0,30}?) ?[:=] ?(?=[-+]?\d)")  # as in ECG:512


@dataclass(frozen=True)
class Layout:
    separator: str  # empty if there is one column
    holds: tuple[Holds, ...]
    sample: Sequence[list[str]]  # some whole rows, in order
    decimals: tuple[str, ...] = ()  # each column's mark; empty while no number has had one
    start: int = 0  # the index of the first row's line
    labels: tuple[str, ...] = ()  # that stand before the values in every row
    has_arrow: bool = False
    is_one_line: bool = False
    is_double_spaced: bool = False

    @property
    def width(self) -> int:
        return len(self.holds)

    @property
    def used_width(self) -> int:
        """Without the empty columns at the end."""
        return max(n for n, held in enumerate(self.holds, 1) if held is not Holds.NOTHING)

    def bare(self, lines: list[str]) -> list[str]:
        """The lines with nothing but cells and separators in them."""
        if self.has_arrow:
            lines = [line.replace(_ARROW, self.separator, 1) for line in lines]
        if self.labels:
            labels = re.compile(rf">?\b({'|'.join(map(re.escape, self.labels))}) ?[:=] ?")
            lines = [labels.sub("", line) for line in lines]
        return lines

    def fits(self, cells: Sequence[str]) -> bool:
        """Whether the cells are a row of the table."""
        found = [
            holds(cell)
            for cell, held in zip(cells, self.holds, strict=False)
            if held in (Holds.NUMBER, Holds.TIME)
        ]
        is_whole = len(cells) >= self.used_width and not any(map(str.strip, cells[self.width :]))
        return is_whole and Holds.TEXT not in found and set(found) != {Holds.NOTHING}


def find_layout(head: list[str], decimal: str, *, is_recording: bool = True) -> Layout:
    """From the file's first lines. `decimal` is the mark, if the user has given it."""
    if not any(line.strip() for line in head):
        raise InputError("the file is empty; record or export it again")
    lines = _sample(head)
    has_arrow = 2 * sum(_ARROW in line for line in lines) > len(lines)
    values = [line.partition(_ARROW)[2] for line in lines] if has_arrow else lines
    labels = _labels(values)
    values = [_LABEL.sub("", line) for line in values] if labels else values
    separator = _separator(values)
    if separator == "," and _is_one_column(values, head, decimal):
        separator = ""
    layout = Layout(separator or "\t" * has_arrow, (), (), labels=labels, has_arrow=has_arrow)
    layout = _with_columns(layout, layout.bare(lines))
    if Holds.NUMBER not in layout.holds:
        raise InputError(
            "it holds no values in columns; save it as UTF-8 CSV, with a row for each sample"
        )
    head = layout.bare(head)
    start = _start(head, layout)
    filled = [bool(line.strip()) for line in head[start:]]
    if is_recording and sum(filled) == 1 and layout.width >= _LEAST_IN_A_ROW:
        column = [[cell] for cell in layout.sample[0]]
        layout = replace(layout, holds=(Holds.NUMBER,), sample=column, is_one_line=True)
    if is_recording:
        check_channels(layout.width - 1)
    return replace(
        layout,
        start=start,
        decimals=(decimal,) * layout.width if decimal else decimal_marks(layout.sample),
        is_double_spaced=sum(filled) > _LEAST_SAMPLE and not any(map(all, pairwise(filled))),
    )


def decimal_marks(rows: Sequence[list[str]]) -> tuple[str, ...]:
    """A column that proves nothing follows the others; without them, a lone mark is decimal."""
    columns = list(zip(*rows, strict=True))
    proven = [decimal_mark(column) for column in columns]
    numbers = "".join(cell for row in rows for cell in row if holds(cell) is Holds.NUMBER)
    usual = next(filter(None, proven), "") or next((m for m in ".," if m in numbers), "")
    return tuple(mark or usual for mark in proven)


def _sample(head: list[str]) -> list[str]:
    """Lines with digits from all over the head, so that titles and footers are outnumbered."""
    lines = [line for line in _some(head, 4000) if re.search(r"\d", line)]
    lines = lines or [line for line in head if re.search(r"\d", line)]
    lines = [line for line in lines if not is_comment(line)]
    count = _SAMPLE_CHARACTERS * len(lines) // (sum(map(len, lines)) or 1)
    return _some(lines, min(max(count, _LEAST_SAMPLE), 1000))


def _some(lines: list[str], most: int) -> list[str]:
    """In order and always the same, but at no fixed step, which a pattern could match."""
    return [lines[n] for n in sorted(Random(0).sample(range(len(lines)), min(most, len(lines))))]


def _labels(lines: list[str]) -> tuple[str, ...]:
    found = Counter(tuple(_LABEL.findall(line)) for line in lines if _LABEL.match(line.strip()))
    common = [labels for labels, count in found.most_common(2) if 10 * count > len(lines)]
    if len(lines) < _LEAST_SAMPLE or 2 * found.total() <= len(lines) or not common:
        return ()
    if len(common) > 1:
        raise InputError(
            f"its lines take turns, as {common[0][0]!r} and {common[1][0]!r}; "
            "keep those of one signal, or print all the signals on one line"
        )
    return common[0]


def _separator(lines: list[str]) -> str:
    def share(separator: str) -> float:
        """Of the cells that are numbers or times, in the rows of the usual width."""
        if separator and not any(separator in line for line in lines):
            return 0
        rows = _usual_rows(lines, separator)
        found = Counter(holds(cell) for row in rows for cell in row[:64])
        if not found[Holds.NUMBER] or (separator and len(rows[0]) == 1):
            return 0
        del found[Holds.NOTHING]
        return (1 - found[Holds.TEXT] / found.total()) * len(rows) / len(lines)

    for separator in _PLAIN_SEPARATORS:
        # A tab may also pad the cells between other separators.
        if 2 * sum(separator in line.strip() for line in lines) >= len(lines) and share(separator):
            return max((separator, ";", ","), key=share) if separator == "\t" else separator
    return max((",", *_PLAIN_SEPARATORS, SPACES, ""), key=share)


def _usual_rows(lines: list[str], separator: str) -> list[list[str]]:
    rows = [split(line, separator) for line in lines]
    rows = [row for row in rows if any(holds(cell) is Holds.NUMBER for cell in row)]
    widths = Counter(map(len, reversed(rows)))
    width = max(widths, key=widths.__getitem__, default=0)
    return [row for row in rows if len(row) == width]


def _is_one_column(lines: list[str], head: list[str], decimal: str) -> bool:
    """Whether 140,25 is one number, and not two."""
    whole = [line.strip() for line in lines if number(line, ",") is not None]
    pairs = [line.partition(",")[::2] for line in whole]
    if len(whole) < len(_usual_rows(lines, ",")) - 2 or not any(rest for _, rest in pairs):
        return False
    if decimal:
        return decimal == ","
    firsts = [number(first, ".") or 0 for first, _ in pairs]
    if (firsts == sorted(firsts) and firsts[0] < firsts[-1]) or any(
        re.match(r"0\d", first) for first, _ in pairs
    ):
        return False
    if any(re.match(r"-0,|.*,0\d", line) for line in whole):
        return True
    top = next((n for n, line in enumerate(head) if holds(line) is Holds.NUMBER), 0)
    above = split(head[top - 1], ",") if top else []
    if len(above) == 2 and not is_unit(above[1]) and set(map(holds, above)) == {Holds.TEXT}:
        return False
    if len(above) == 1 and known_words(above[0]):
        return True
    if sum(len(rest) > 1 for _, rest in pairs) >= 100 or len({rest for _, rest in pairs}) == 1:
        return False  # fractions would differ, and one in ten would begin with a zero
    raise InputError(
        f"line {top + 1}, {head[top].strip()[:30]!r}, may be one number or two; "
        "give --decimal comma or --decimal point"
    )


def _with_columns(layout: Layout, lines: list[str]) -> Layout:
    rows = _usual_rows(lines, layout.separator)
    found = [Counter(map(holds, column)) for column in zip(*rows, strict=True)]
    for counts in found:
        del counts[Holds.NOTHING]
    # In a draw, the numbers are the table and the text is its heading.
    order = (Holds.NUMBER, Holds.TIME, Holds.TEXT)
    held = [max(order, key=counts.__getitem__) if counts else Holds.NOTHING for counts in found]
    layout = replace(layout, holds=tuple(held))
    return replace(layout, sample=[row for row in rows if layout.fits(row)] or rows)


def _start(head: list[str], layout: Layout) -> int:
    """The first row's line. A stray number above the headings is not the table."""
    rows: list[int] = []
    for index, line in enumerate(head):
        if is_comment(line) and rows:
            continue
        cells = split(line, layout.separator)
        if not is_comment(line) and layout.fits(cells):
            rows.append(index)
        elif Holds.NUMBER not in map(holds, cells) and not _is_mark(cells) and known_words(line):
            rows.clear()
        if len(rows) == 4:
            break
    if not rows:
        raise InputError("it holds no values below its headings; export it again")
    start = rows[0]
    while start and _is_mark(split(head[start - 1], layout.separator)):
        start -= 1
    return start


def _is_mark(cells: Sequence[str]) -> bool:
    """Whether the line stands for a missing sample, unlike an empty row or a rule of dashes."""
    is_absent = all(holds(cell) is Holds.NOTHING for cell in cells)
    text = "".join(cells).strip()
    return is_absent and bool(re.search(r"[\w!?]", text)) and text.lower() != "x"
