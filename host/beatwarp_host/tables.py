"""Write CSV tables and other results, whole or not at all."""

import csv
import itertools
import math
import os
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from .errors import InputError

Columns = Mapping[str, Iterable[str]]


@contextmanager
def replacing(path: Path, option: str = "--out") -> Iterator[TextIO]:
    """A file that takes the place of `path` once it is whole. A failure leaves the old one."""
    with (
        drafting(path, option) as draft,
        draft.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        yield file


@contextmanager
def drafting(path: Path, option: str = "--out") -> Iterator[Path]:
    """The same for a writer that opens the file itself."""
    draft = path.parent / f".beatwarp-{os.getpid()}-{threading.get_native_id()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"cannot write {path} ({error.strerror}); give another {option}"
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_table(path: Path, columns: Columns) -> None:
    """Write the columns under their names."""
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(text_cell, columns))
        writer.writerows(zip(*columns.values(), strict=True))


def number_cells(values: Iterable[float], style: str = ".6g") -> list[str]:
    """NaN is an empty cell."""
    return ["" if math.isnan(value) else format(value, style) for value in values]


def distinct_names(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """With a number after each that has come before."""
    used, found = set(taken), []
    for name in names:
        numbered = (f"{name} ({number})" for number in itertools.count(2))
        found.append(next(x for x in itertools.chain([name], numbered) if x not in used))
        used.add(found[-1])
    return found


def text_cell(text: str) -> str:
    """A user's text, marked so that no spreadsheet takes it for a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(tuple("=+-@\t\r\n")) else text
