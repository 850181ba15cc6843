"""Write CSV tables and other results, whole or not at all."""

import csv
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from .errors import InputError

Columns = Mapping[str, Iterable[str]]


@contextmanager
def replacing(path: Path, option: str = "--out") -> Iterator[TextIO]:
    """A file that takes the place of `path` once it is whole. A failure leaves the old one."""
    draft = path.parent / f".beatwarp-{os.getpid()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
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
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))


def text_cell(text: str) -> str:
    """A user's text, marked so that no spreadsheet takes it for a formula."""
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) else text
