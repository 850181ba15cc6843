"""What each stage puts out, in the order in which a board does, for finding a first difference."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .arithmetic import Array


@dataclass(frozen=True)
class Trace:
    """A stage's values. `describe(index)` gives the sample that one belongs to, and its name."""

    values: Array
    describe: Callable[[int], tuple[int, str]]


def table_trace(
    samples: Array, names: Sequence[str], table: Array, present: Array | None = None
) -> Trace:
    """Row after row of a table with a row for each of `samples`, less the cells not `present`."""
    cells = np.flatnonzero(np.ones_like(table, dtype=bool) if present is None else present)

    def describe(index: int) -> tuple[int, str]:
        row, column = divmod(int(cells[index]), len(names))
        return int(samples[row]), names[column]

    return Trace(table.ravel()[cells], describe)


def columns_trace(samples: Array, columns: dict[str, Array]) -> Trace:
    return table_trace(samples, list(columns), np.column_stack(list(columns.values())))
