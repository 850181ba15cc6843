"""Body-surface potentials, and which electrode each column is."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..recordings import signals
from ..recordings.contents import Channel, Floats
from ..recordings.formats import opened
from ..recordings.gather import gather
from ..recordings.text.decoding import read_lines
from ..recordings.timeline import Grid
from ..recordings.words import folded, kind_of_unit

_MOST_SAMPLES = 100_000


@dataclass(frozen=True)
class Body:
    """`rows` has each column's electrode. There are more `electrodes` if some channels were bad."""

    stem: str
    fs: float
    times: Floats
    potentials: Floats  # of shape (columns, samples)
    unit: str
    rows: list[int]
    electrodes: int

    def rows_of(self, matrix: Floats) -> Floats:
        if len(matrix) != self.electrodes:
            is_turned = matrix.shape[1] == self.electrodes
            raise InputError(
                f"the transfer matrix is {matrix.shape[0]} x {matrix.shape[1]}, and the potentials "
                f"are {self.electrodes} channels ({len(self.rows)} used) x {len(self.times)} "
                "samples; "
                + ("transpose it, to have" if is_turned else "give a matrix with")
                + " a row for each channel"
            )
        if not matrix[self.rows].any():
            raise InputError("the transfer matrix has only zeros for these channels; give another")
        return matrix[self.rows]


class _Electrode(NamedTuple):
    row: int
    unit: str


def read_body(path: Path) -> Body:
    try:
        with opened(path) as contents:
            channels = list(contents.channels)
            if not channels:
                raise InputError("it holds no potentials; give a table that `average` wrote")
            table, timeline, fs, _ = gather(contents, range(len(channels)), None, None)
        if not 3 <= timeline.span <= _MOST_SAMPLES:
            raise InputError(
                f"it has {timeline.span:,} samples; give an average of 3 to {_MOST_SAMPLES:,}"
            )
        values = Grid(timeline, table)[:].T.astype(np.float64)
        kept = np.flatnonzero(~np.isnan(values).all(axis=1))  # an empty column is a bad channel
        if holed := [channels[n].name for n in kept if np.isnan(values[n]).any()]:
            raise InputError(f"{holed[0]!r} lacks some values; fill them in, or empty the column")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    beside = path.with_name(f"{path.stem.removesuffix('.average')}.channels.csv")
    count, electrodes = _electrodes(beside, channels)
    units = [electrodes[n].unit for n in kept]
    unit = units[0]
    if len(set(units)) > 1 and all(kind_of_unit(each) == "ecg" for each in units):
        values[kept] *= np.array([[signals.to_standard_unit(each, "ecg")] for each in units])
        unit = "mV"
    rows = [electrodes[n].row for n in kept]
    return Body(path.stem, fs, np.arange(timeline.span) / fs, values[kept], unit, rows, count)


def _electrodes(path: Path, channels: list[Channel]) -> tuple[int, list[_Electrode]]:
    """How many there are, and each column's: from the `channels` table, or else in order."""
    if not path.is_file():
        return len(channels), [_Electrode(n, channel.unit) for n, channel in enumerate(channels)]
    try:
        with path.open("rb") as file:
            lines = [
                line for block in read_lines(file) for line in block.lines if line.strip(",; ")
            ]
        table = csv.DictReader(lines, delimiter=max(",;\t", key=lines[0].count), restval="")
        table.fieldnames = [folded(name) for name in table.fieldnames or ()]
        listed = {
            row["name"].strip().strip("'\""): _Electrode(int(row["index"]), row.get("unit", ""))
            for row in table
        }
    except (OSError, InputError, csv.Error, LookupError, ValueError):
        raise InputError(
            f"{path} is no table of `index` and `name`; mend it or remove it"
        ) from None
    if min((each.row for each in listed.values()), default=0) < 0:
        raise InputError(f"{path} has a negative index; count the channels from 0")
    found = [listed.get(channel.heading) or listed.get(channel.name) for channel in channels]
    if None in found:
        name = channels[found.index(None)].name
        raise InputError(f"{path} does not list {name!r}; put this average's own table beside it")
    electrodes = [
        _Electrode(each.row, each.unit or channel.unit)
        for each, channel in zip(found, channels, strict=True)
        if each
    ]
    return 1 + max(each.row for each in listed.values()), electrodes
