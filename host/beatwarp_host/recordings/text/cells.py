"""What a cell holds: a number, a time of day, a mark of absence, or text."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from datetime import date
from enum import Enum, auto

SPACES = " "  # as a separator, any run of white space
OTHER_MARK = {".": ",", ",": "."}

_TIDY = str.maketrans("\u2212\u2013\u2014\u2019", "---'")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group} ']\d{{3}})+([{mark}]\d*)?")
    for mark, group in OTHER_MARK.items()
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ABSENT = re.compile(
    r"[-!?.*/]{0,3}|x|na|n/a|nat|null|none|nil|missing|invalid|err(or)?|lo[+-]?|#[\w/]+[!?]|#n/?[av]"
    r"|\W*(leads?|electrodes?)?[ _-]?off\W*",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"\s*(#(?!N/?[AV]|[\w/]+[!?])|%|//)")
_DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}"
_TIME_OF_DAY = re.compile(
    rf"['\[]*(?:({_DATE})[T ,_]+)?(?:(\d{{1,3}}):)?(\d\d?):(\d\d)(?:[.,:](\d{{1,9}}))?"
    rf" ?([AP]M)? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?(?: ({_DATE}))?[\]']*",
    re.IGNORECASE,
)
_DAY_S = 86400


class Holds(Enum):
    NOTHING = auto()
    NUMBER = auto()
    TIME = auto()
    TEXT = auto()


def split(line: str, separator: str) -> list[str]:
    if not separator:
        return [line.strip().strip('"')]
    if '"' in line:
        text = line.strip() if separator == SPACES else line
        try:
            return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass
    return line.split() if separator == SPACES else line.split(separator)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def holds(cell: str) -> Holds:
    value = number(cell, ".")
    if value is None:
        value = number(cell, ",")
    if value is not None:
        return Holds.NOTHING if math.isnan(value) else Holds.NUMBER
    return Holds.TIME if _TIME_OF_DAY.fullmatch(cell.strip()) else Holds.TEXT


def number(cell: str, decimal: str) -> float | None:
    """NaN if the cell marks an absence, and None if it holds anything else."""
    text = cell.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TIDY)
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[{OTHER_MARK[decimal]} ']", "", text)
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan if _ABSENT.fullmatch(text) else None


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that a column's numbers prove; empty if it could also group thousands."""
    numbers = [cell.strip() for cell in cells if holds(cell) is Holds.NUMBER]
    marked = [cell for cell in numbers if "." in cell or "," in cell]
    votes = Counter(_last_mark(cell) for cell in marked if not _EITHER_WAY.fullmatch(cell))
    if votes:
        return votes.most_common(1)[0][0]
    # Whatever wrote 996 would not have written one as 1.000.
    if marked and any(re.fullmatch(r"[+-]?\d{3}", cell) for cell in numbers):
        return OTHER_MARK[_last_mark(marked[0])]
    return ""


def _last_mark(cell: str) -> str:
    mark = cell[max(cell.rfind("."), cell.rfind(","))]
    return mark if cell.count(mark) == 1 else OTHER_MARK[mark]


class TimesOfDay:
    """Turns a column of clock times into seconds that run on across midnight."""

    def __init__(self) -> None:
        self._date: str | None = None
        self._carried = 0
        self._last = -math.inf

    def seconds(self, cell: str) -> float | None:
        match = _TIME_OF_DAY.fullmatch(cell.strip())
        if not match:
            return math.nan if holds(cell) is Holds.NOTHING else None
        before, hours, minutes, seconds, fraction, half, zone, zone_minutes, after = match.groups()
        hour = int(hours or 0)
        if half:
            hour = hour % 12 + 12 * (half.upper() == "PM")
        time = 3600 * hour + 60 * int(minutes) + int(seconds)
        if zone:
            time -= 3600 * int(zone) + 60 * int(zone[0] + (zone_minutes or "0"))
        day = before or after
        if day != self._date:
            self._carried += _DAY_S * _days_between(self._date, day)
            self._date = day
        elif not day:
            dial = _DAY_S if hours else 3600
            self._carried += dial * (time < self._last - dial / 2)
        self._last = time
        return self._carried + time + (float("." + fraction) if fraction else 0.0)


def _days_between(earlier: str | None, later: str | None) -> int:
    """Where the day may stand before or after the month, a new date is the next day."""
    if not (earlier and later):
        return 0
    try:
        return (date.fromisoformat(later) - date.fromisoformat(earlier)).days
    except ValueError:
        return 1
