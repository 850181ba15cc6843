"""What each column of a text table is: its name and unit, and whether it is time or a signal."""

import json
import math
import re
from itertools import pairwise
from typing import NamedTuple

from ...errors import InputError
from .. import words
from ..contents import Channel
from .cells import SPACES, Holds, holds, is_comment, number, split
from .layout import Layout
from .metadata import read_metadata

_HEADING_LINES = 8  # how far above the first row the names may stand
_ENOUGH_ROWS = 20  # to tell a column by its values


class Columns(NamedTuple):
    channels: list[Channel]
    signals: list[int]  # each channel's column
    clock: int | None
    start: int  # the index of the first row's line
    has_headings: bool


def find_columns(head: list[str], layout: Layout) -> Columns:
    above = head[: layout.start]
    names, units, lines = _headings(above, layout)
    named = [heading(name) for name in names] or [
        Channel(f"column {n + 1}" * (held is not Holds.NOTHING), "")
        for n, held in enumerate(layout.holds)
    ]
    named = [
        column._replace(unit=unit) if words.is_unit(unit) or not column.unit else column
        for column, unit in zip(named, units, strict=True)
    ]
    clocks = _clocks(named, layout, bool(names))
    others = [n for n in range(layout.width) if n not in clocks]
    # A lone column called "sample" holds the samples, not their numbers.
    signals = [n for n in others if not words.names_counter(named[n].name)] or [
        n for n in others if layout.holds[n] is Holds.NUMBER
    ][-1:]
    clock = next((n for n in clocks if _may_be_clock(named[n], layout, n)), None)

    metadata = read_metadata([line for n, line in enumerate(above) if n not in lines])
    doubt = metadata.doubt
    if clock is None and clocks:
        cell = layout.sample[0][clocks[0]][:30]
        doubt = f"the sampling rate is unknown, as the time column has cells like {cell!r}"
    idle = [layout.holds[n] is Holds.TEXT for n in signals]
    is_lone = idle.count(False) <= 1
    time_unit = None if clock is None else _time_unit(named[clock], layout.holds[clock])
    channels = [
        Channel(
            named[n].name or f"column {n + 1}",
            named[n].unit or metadata.unit,
            fs=None if time_unit and metadata.is_aside else metadata.fs,
            time_unit=time_unit,
            hint=metadata.kind if is_lone else None,
            is_idle=is_idle,
            heading=names[n].strip("'\"") if names else "",
            doubt=doubt,
        )
        for n, is_idle in zip(signals, idle, strict=True)
    ]
    start, below = layout.start, max(lines, default=layout.start - 1) + 1
    # Right below a lone column's heading, a blank line is an empty cell. Beside a clock, a line
    # of text is one to report.
    is_blank = not any(map(str.strip, head[below:start]))
    if (layout.width == 1 and is_blank) or (clock is not None and re.search(r"\d", head[below])):
        start = below
    return Columns(channels, signals, clock, start, bool(lines))


def heading(text: str) -> Channel:
    """Take the unit from a heading like `ecg [mV]`, `ecg (mV)`, `ecg/mV` or `ecg_mV`."""
    text = text.strip().strip("'\"")
    bracket = re.fullmatch(r"([^\[(]+?)[\s_]*[\[(]([^\])]+)[\])](.*)", text[:200])
    if bracket and (
        words.is_any_unit(bracket[2]) or not (bracket[3] or words.kinds_in(bracket[2]))
    ):
        return Channel(bracket[1] + bracket[3], bracket[2].strip())
    # Two words first, as in "mm Hg" and "M V".
    for pattern in (r"(.+)[_/ ,]([^_/ ,]+ \w+)", r"(.+)[_/ ,](.+)"):
        match = re.fullmatch(pattern, text[:200])
        if match and words.is_unit(match[2]):
            return Channel(re.sub(r"( in|[ ,/])+$", "", match[1]), match[2])
    return Channel(text, text if words.kind_of_unit(text) and len(text) > 1 else "")


def _headings(above: list[str], layout: Layout) -> tuple[list[str], list[str], list[int]]:
    """The columns' names if there are any, their units, and the lines that give them."""
    units = [""] * layout.width
    lines: list[int] = []
    if layout.labels:
        names = ["time"] * layout.has_arrow + list(layout.labels)
        return names if len(names) == layout.width else [], units, lines
    candidates: list[tuple[int, list[str]]] = []
    nearest = [n for n, line in enumerate(above) if re.search(r"\w", line)][::-1]
    for index in nearest[:_HEADING_LINES]:
        cells = _heading_cells(above[index], layout, index + 1 if index == nearest[0] else 0)
        if not cells:
            continue
        if not lines and not candidates and all(words.is_any_unit(c) for c in cells if c):
            units, lines = [cell.strip("[]()' ") for cell in cells], [index]
        else:
            candidates.append((index, cells))
    known = [each for each in candidates if any(words.known_words(cell) for cell in each[1])]
    if layout.used_width == 1 or not known:
        # Any title would pass for one column's heading, so only the nearest line can be it.
        reach = nearest[len(lines) : len(lines) + 1] if layout.used_width == 1 else nearest
        known = [each for each in candidates if each[0] in reach]
    if names := _names_in_json(above, layout):
        return names, units, lines
    if known:
        return known[0][1], units, [*lines, known[0][0]]
    return units if lines else [], units, lines


def _heading_cells(line: str, layout: Layout, nearest_number: int) -> list[str] | None:
    """A cell for each column, if the line can be headings."""
    # In "#,time,ecg" the sign is the first column's name.
    commented = is_comment(line) and not line.startswith("#" + (layout.separator.strip(" ") or ","))
    text = line.lstrip(" \t#%/") if commented else line
    cells = [cell.strip() for cell in split(text, layout.separator)]
    if layout.separator == SPACES and len(cells) != layout.width:
        spaced = re.split(r"\s{2,}|\t", text.strip())
        cells = spaced if len(spaced) == layout.width else re.split(r"\s+(?![\[(])", text.strip())
    while cells and not cells[-1]:
        cells.pop()
    first = next(filter(None, cells), "")
    if not _is_name(first) or _is_metadata(cells, text, layout):
        return None
    if commented and not words.known_words(text):
        return None
    if len(cells) == layout.used_width - 1 > 0 and _counts_rows(layout):
        cells.insert(0, "")  # as R writes its tables
    if len(cells) >= layout.used_width:
        return (cells + [""] * layout.width)[: layout.width]
    is_short = nearest_number and layout.separator == "," and len(cells) > 1
    if is_short and not commented and words.known_words(text):
        raise InputError(
            f"line {nearest_number} has {len(cells)} headings, and the rows have "
            f"{layout.used_width} cells; if its numbers have decimal commas, "
            "save it with semicolons between the cells"
        )
    return None


def _is_name(cell: str) -> bool:
    return holds(cell) is Holds.TEXT or cell.lower() in ("x", "#", "-")


def _is_metadata(cells: list[str], text: str, layout: Layout) -> bool:
    """Such as `Rate,250` or `Unit: mV`, which is as wide as a narrow table."""
    if layout.used_width > 2 or len(cells) > 2:
        return False
    parts = [part.strip(' "') for part in re.split(r"[,;:=\t]", text.strip(",;\t "), maxsplit=1)]
    if len(parts) < 2:
        return False
    key, value = parts
    if words.names_time(heading(key).name) or words.is_any_unit(key) or words.names_counter(key):
        return False
    is_pair = value[:1].isdigit() or bool(words.kind_of_unit(value) and not words.kinds_in(key))
    return is_pair or len(cells) == 1


def _names_in_json(above: list[str], layout: Layout) -> list[str]:
    """Loggers such as OpenSignals list the columns in JSON, and the sensor behind each label."""
    for line in above:
        try:
            pending = [json.loads(line[line.index("{") :])]
        except (ValueError, RecursionError):
            continue
        for entry in pending:
            pending += [value for value in entry.values() if isinstance(value, dict)]
            lists = {key: list(map(str, x)) for key, x in entry.items() if isinstance(x, list)}
            names = lists.get("column") or lists.get("columns") or []
            if layout.used_width <= len(names) <= layout.width:
                sensors = dict(zip(lists.get("label", ()), lists.get("sensor", ()), strict=False))
                names = [f"{name} {sensors.get(name, '')}".strip() for name in names]
                return names + [""] * (layout.width - len(names))
    return []


def _clocks(named: list[Channel], layout: Layout, has_names: bool) -> list[int]:
    """The columns that hold time, the most precise first."""
    clocks = [
        n
        for n, (column, held) in enumerate(zip(named, layout.holds, strict=True))
        if held is Holds.TIME or words.is_time_unit(column.unit) or _names_time(column)
    ]
    first = named[0]
    is_unknown = not (words.kinds_in(first.name, is_name=True) or words.names_counter(first.name))
    is_telling = not has_names or (is_unknown and len(layout.sample) >= _ENOUGH_ROWS)
    if not clocks and layout.used_width > 1 and is_telling and _rises(layout, 0, 1):
        return [0]
    return sorted(
        clocks,
        key=lambda n: (not _time_unit(named[n], layout.holds[n]), layout.holds[n] is Holds.TIME),
    )


def _names_time(column: Channel) -> bool:
    return words.names_time(column.name) and not words.kind_of_unit(column.unit)


def _may_be_clock(named: Channel, layout: Layout, column: int) -> bool:
    """An interval such as RR has a unit of time too, but it falls as often as it rises."""
    if layout.holds[column] is not Holds.NUMBER:
        return layout.holds[column] is Holds.TIME
    return _names_time(named) or _rises(layout, column, 0.6)


def _time_unit(column: Channel, held: Holds) -> str:
    stated = (text for text in (column.unit, column.name) if words.is_time_unit(text))
    return "s" if held is Holds.TIME else next(stated, "")


def _values(layout: Layout, column: int) -> list[float]:
    found = (number(row[column], layout.decimals[column] or ".") for row in layout.sample)
    return [value for value in found if value is not None and math.isfinite(value)]


def _rises(layout: Layout, column: int, share: float) -> bool:
    values = _values(layout, column)
    values = values[1:-1] if len(values) > _ENOUGH_ROWS else values  # either end may be cut
    falls = sum(after < before for before, after in pairwise(values))
    return len(values) > 1 and values[-1] > values[0] and falls <= (1 - share) * len(values)


def _counts_rows(layout: Layout) -> bool:
    return _values(layout, 0)[:1] == [1] and _rises(layout, 0, 1)
