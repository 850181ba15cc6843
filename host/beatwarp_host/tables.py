"""Write CSV tables, whole or not at all."""

import csv
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from .errors import InputError

Columns = Mapping[str, Iterable[str]]


def write_table(path: Path, columns: Columns) -> None:
    """Write the columns under their names. A failure leaves an earlier file as it was."""
    draft = path.with_name(f".beatwarp-{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(columns)
            writer.writerows(zip(*columns.values(), strict=True))
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); give another --out") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def text_cell(text: str) -> str:
    """A user's text, marked so that no spreadsheet takes it for a formula."""
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) else text
