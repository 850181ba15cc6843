"""`pp` and `pa` from a board's ulab module."""

import json

import numpy as np
from scipy import signal

from beatwarp import protocol

from ..board import Board
from ..errors import InputError
from ..link import RefusedError
from ..recordings.contents import Floats

_SAMPLES = 256  # as many as the module works with, so that it need not interpolate


def as_sent(beat: Floats) -> Floats:
    """With both its ends."""
    samples = signal.resample(beat, _SAMPLES)
    return np.asarray(np.r_[samples, samples[0]], "<f4")


class BoardScorer:
    """`times_ms` has what each call took, by the board's clock."""

    def __init__(self, board: Board) -> None:
        if "ulab" not in board.offered:
            raise InputError(
                "that board has no ulab, which coherence needs; leave out --target, or give the "
                "emulator or `beatwarp flash` an image that has it with --firmware"
            )
        self._link = board.link
        self.times_ms: list[float] = []

    def __call__(self, beat: Floats, template: Floats) -> tuple[float, float]:
        payload = as_sent(beat).tobytes() + as_sent(template).tobytes()
        try:
            result = json.loads(self._link.request(protocol.COHERENCE, payload))
        except RefusedError as error:
            raise InputError(
                f"the board cannot score it ({error.reason}); leave out --target"
            ) from error
        self.times_ms.append(result["us"] / 1000)
        return result["pp"], result["pa"]
