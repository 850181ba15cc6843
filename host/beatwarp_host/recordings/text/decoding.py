"""From bytes in any usual encoding to blocks of lines."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from ...errors import InputError
from ..limits import LONGEST_LINE
from ..words import known_words

_BLOCK = 1 << 20  # characters
_SAMPLE = 1 << 16  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("utf-8", "cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp850")
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x19\x1c-\x1f]")


class Lines(NamedTuple):
    lines: list[str]
    first: int  # the first one's index in the file
    done: float  # the share of the file
    is_open: bool  # the last line has no end, so it may have been cut


def read_lines(file: BinaryIO) -> Iterator[Lines]:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    encoding = _encoding(file.read(_SAMPLE))
    file.seek(0)
    reader = io.TextIOWrapper(file, encoding, errors="replace")
    first = 0
    while True:
        try:
            text = reader.read(_BLOCK) + reader.readline(LONGEST_LINE + 1)
        except UnicodeError as error:
            raise _no_text() from error
        is_last = len(text) < _BLOCK or not text.endswith("\n")
        # Memory cards pad a file with zeros, and DOS ends it with Ctrl-Z.
        lines = (text.rstrip("\0\x1a") if is_last else text).split("\n")
        is_open = bool(lines[-1])
        if not is_open:
            lines.pop()
        if max(map(len, lines), default=0) > LONGEST_LINE:
            number = first + 1 + next(n for n, x in enumerate(lines) if len(x) > LONGEST_LINE)
            raise InputError(
                f"line {number} is over the limit of {LONGEST_LINE:,} characters; "
                "export it with a row for each sample"
            )
        yield Lines(lines, first, file.tell() / max(size, 1), is_open)
        if is_last:
            return
        first += len(lines)


def _encoding(sample: bytes) -> str:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    body = sample.rstrip(b"\0") or sample
    for parity, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if 2 * body[parity::2].count(0) > len(body) // 2 > 8 * body[1 - parity :: 2].count(0) + 3:
            return encoding
    if len(_CONTROL.findall(body)) > len(body) / 50:
        raise _no_text()
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        return _code_page(b"\n".join(line for line in body.splitlines() if not line.isascii()))
    return "utf-8"


def _code_page(lines: bytes) -> str:
    """A few headings are too little for statistics, so the words that are known come first."""
    lines = lines[:4096]  # UTF-8 is among the pages for a file with one stray byte
    readings = {page: lines.decode(page, "replace") for page in _CODE_PAGES}
    scores = {page: known_words(x) - x.count("\ufffd") for page, x in readings.items()}
    best = [page for page, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and re.search(rb"[\x80-\xff]{3}", lines):  # a script other than Latin
        from charset_normalizer import from_bytes

        if likeliest := from_bytes(lines, cp_isolation=best).best():
            return likeliest.encoding
    return best[0]


def _no_text() -> InputError:
    return InputError(
        "it is neither text nor WFDB, EDF, BDF, WAV, .npy, .mat or .xlsx; save it as UTF-8 CSV"
    )
