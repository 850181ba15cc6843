"""What the reader of a format finds in a file."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..capture import Capture
from ..errors import InputError

Floats = NDArray[np.floating[Any]]

BLOCK = 1 << 20  # the values that a reader takes at a time


class Channel(NamedTuple):
    name: str
    unit: str  # empty where the file gives none
    fs: float | None = None  # where the file states it
    length: int | None = None  # likewise
    time_unit: str | None = None  # of its time column; empty if not stated, None without one
    table: int = 0  # channels of one table and one rate can be read together
    hint: str | None = None  # the kind that the file's metadata speaks of
    is_idle: bool = False  # it holds text, so it is read only when asked for
    heading: str = ""  # the name and the unit together, where the file has them so
    doubt: str = ""  # why the file does not settle its rate


class Block(NamedTuple):
    """Some rows, with a column for each channel asked for, and NaN for each absent value."""

    values: Floats
    times: Floats | None = None
    done: float | None = None  # the share of the file, where no length is stated


@dataclass(frozen=True)
class Contents:
    """A file's signals. `blocks(indexes)` reads some, and may add to `notes` for the user."""

    channels: Sequence[Channel]
    blocks: Callable[[Sequence[int]], Iterator[Block]]
    capture: Capture | None = None
    notes: list[str] = field(default_factory=list)


def joined(parts: Sequence[Contents]) -> Contents:
    """The tables of a file as one. Their readers must share one list of notes."""
    owners = [(table, n) for table, part in enumerate(parts) for n in range(len(part.channels))]
    channels = [parts[table].channels[n]._replace(table=table) for table, n in owners]

    def blocks(indexes: Sequence[int]) -> Iterator[Block]:
        return parts[owners[indexes[0]][0]].blocks([owners[index][1] for index in indexes])

    return Contents(channels, blocks, notes=parts[0].notes if parts else [])


@contextmanager
def plain_errors(what: str) -> Iterator[None]:
    """Libraries meet a damaged file with any exception, even the bare one."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise
        cause = str(error)[:200] or type(error).__name__
        raise InputError(f"{what} is damaged or cut short ({cause}); copy it again") from error
