"""What a Pico can spare, and what a model costs a board against that."""

from dataclasses import dataclass

import numpy as np

from beatwarp import Monitor
from beatwarp.bench import state_bytes
from beatwarp_ref import Model

PICO_HZ = 125_000_000
MOST_CYCLES = {"ecg": 2_500_000, "abp": 600_000, "ppg": 600_000}  # for each second of signal
MOST_VIPER_ECG_CYCLES = 8_000_000
MOST_CYCLES_A_CELL = {1: 45, 2: 60}  # by the number of features
MOST_STATE_BYTES = 16 * 1024
MOST_HEAP_BYTES = 48 * 1024
MOST_PUSH_MS = 40
MOST_NATIVE_CALL_MS = 1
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
    return Cost(state_bytes(monitor, set()), cells, _MOST_CELLS[model.kind])
