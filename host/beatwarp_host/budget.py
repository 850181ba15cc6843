"""What a model costs a board, against what a Pico can spare."""

from array import array
from dataclasses import dataclass

import numpy as np

from beatwarp import Monitor
from beatwarp_ref import Model

MOST_STATE_BYTES = 16 * 1024
_MOST_CELLS = {"ecg": 20_000, "abp": 4_000, "ppg": 4_000}


@dataclass(frozen=True)
class Cost:
    """`state_bytes` is a monitor's buffers with the model; `cells` is for the longest beat."""

    state_bytes: int
    cells: int
    most_cells: int

    @property
    def warning(self) -> str | None:
        excesses = [
            f"{used:,} of {most:,} {what}"
            for used, most, what in (
                (self.state_bytes, MOST_STATE_BYTES, "bytes of state"),
                (self.cells, self.most_cells, "DTW cells a beat"),
            )
            if used > most
        ]
        if not excesses:
            return None
        return (
            f"warning: the model is over a Pico's budget, with {' and '.join(excesses)}; "
            "train fewer classes, or use a larger board"
        )


def cost_of(model: Model) -> Cost:
    offsets = np.arange(-model.window[0], model.window[1])
    bands = (chain.limits(model.band, offsets) for chain in model.classes)
    cells = sum(int((high - low + 1).sum()) for low, high in bands)
    monitor = Monitor(model.kind, model=model.pack(), kernels="portable")
    return Cost(_buffer_bytes(monitor, set()), cells, _MOST_CELLS[model.kind])


def _buffer_bytes(thing: object, seen: set[int]) -> int:
    """The size of every buffer that an object of the firmware holds, however deep."""
    if id(thing) in seen:
        return 0
    seen.add(id(thing))
    if isinstance(thing, bytes | bytearray | array):
        return memoryview(thing).nbytes
    if isinstance(thing, list | tuple):
        return sum(_buffer_bytes(item, seen) for item in thing)
    if type(thing).__module__.startswith("beatwarp."):
        return sum(_buffer_bytes(item, seen) for item in vars(thing).values())
    return 0
