"""Named arrays as a recording: the long ones are signals, and the rest may give a rate or units."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from . import limits, words
from .contents import BLOCK, Block, Channel, Contents, Floats, joined
from .text.columns import heading

_RATE_NAME = re.compile(r"f ?s|s ?r|s ?(rate|freq)|rate|freq(uency)?|sampl\w* ?(rate|freq)\w*")
_LEAST_SAMPLES = 10
_ROWS_TO_SPOT_A_CLOCK = 1000


class Array(Protocol):
    """An array that may still be on disk."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> np.dtype[Any]: ...
    def __getitem__(self, key: Any, /) -> Any: ...  # noqa: ANN401


class _Matrix(NamedTuple):
    """Time runs along the longer side."""

    name: str
    array: Array

    @property
    def length(self) -> int:
        return max(self.array.shape)

    @property
    def width(self) -> int:
        return min(self.array.shape) if len(self.array.shape) == 2 else 1

    def rows(self, start: int, end: int) -> Floats:
        shape = self.array.shape
        part = self.array[:, start:end].T if shape[0] < shape[-1] else self.array[start:end]
        return np.asarray(part, np.float64).reshape(-1, self.width)


def from_variables(variables: Mapping[str, Array]) -> Contents:
    """A struct's fields are named like `record.fs`."""
    numeric = {name: x for name, x in variables.items() if x.dtype.kind in "iuf"}
    rates = {
        float(np.ravel(x[...])[0])
        for name, x in numeric.items()
        if set(x.shape) <= {1} and _RATE_NAME.fullmatch(_plain(name).removesuffix(" hz"))
    }
    fs = rates.pop() if len(rates) == 1 else None
    doubt = "its variables state several rates" if rates else ""
    matrices = [
        _Matrix(name, x)
        for name, x in numeric.items()
        if 1 <= len(x.shape) <= 2 and max(x.shape) >= _LEAST_SAMPLES and min(x.shape)
    ]
    limits.check_channels(sum(matrix.width for matrix in matrices))
    names, units = (_texts(variables, key) for key in ("label|name|lead|channel", "unit"))
    # The longest come first, as short lists are more likely marks than signals.
    lengths = sorted({matrix.length for matrix in matrices}, reverse=True)
    tables = [
        _table([m for m in matrices if m.length == length], names, units) for length in lengths
    ]
    contents = joined(tables)
    channels = [
        channel._replace(fs=fs, doubt=doubt, is_idle=10 * (channel.length or 0) < lengths[0])
        for channel in contents.channels
    ]
    return Contents(channels, contents.blocks)


def _table(matrices: list[_Matrix], names: list[str], units: list[str]) -> Contents:
    columns = [(matrix, n) for matrix in matrices for n in range(matrix.width)]
    named = [
        heading(matrix.name if matrix.width == 1 else f"{matrix.name} {n + 1}".strip())
        for matrix, n in columns
    ]
    clock = next((n for n, c in enumerate(named) if words.names_time(_plain(c.name))), None)
    if clock is None and len(columns) > 1 and _rises(matrices[0]):
        clock = 0
    time_unit = None
    if clock is not None:
        time_unit = named[clock].unit if words.is_time_unit(named[clock].unit) else ""
    signals = [n for n in range(len(columns)) if n != clock]
    names = names if len(names) == len(signals) else [named[n].name for n in signals]
    units = units if len(units) == len(signals) else (units[:1] or [""]) * len(signals)
    length = matrices[0].length
    channels = [
        Channel(name or "signal", named[n].unit or unit, length=length, time_unit=time_unit)
        for n, name, unit in zip(signals, names, units, strict=True)
    ]

    def blocks(indexes: Sequence[int]) -> Iterator[Block]:
        wanted = [columns[signals[index]] for index in indexes]
        wanted += [] if clock is None else [columns[clock]]
        needed = {matrix.name: matrix for matrix, _ in wanted}
        step = max(BLOCK // sum(matrix.width for matrix in needed.values()), 1)
        for start in range(0, length, step):
            rows = {name: matrix.rows(start, start + step) for name, matrix in needed.items()}
            table = np.column_stack([rows[matrix.name][:, n] for matrix, n in wanted])
            yield Block(table[:, : len(indexes)], None if clock is None else table[:, -1])

    return Contents(channels, blocks)


def _plain(name: str) -> str:
    return " ".join(words.words(name.rpartition(".")[2]))


def _rises(matrix: _Matrix) -> bool:
    first = matrix.rows(0, _ROWS_TO_SPOT_A_CLOCK)[:, 0]
    return bool((first[1:] >= first[:-1]).all() and len(np.unique(first)) > len(first) / 2)


def _texts(variables: Mapping[str, Array], key: str) -> list[str]:
    for name, variable in variables.items():
        if variable.dtype.kind == "U" and re.fullmatch(
            rf"((sig|channel) ?)?({key})s?", _plain(name)
        ):
            return [str(text).strip() for text in np.ravel(variable[...])]
    return []
