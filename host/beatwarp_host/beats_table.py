"""The `beats` table: a target's beats in the recording's own sample numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beatwarp_ref import Model
from beatwarp_ref.fields import (
    ABSENT,
    ECG_MEASURES,
    FS,
    LABELS,
    LEVELS,
    ONE,
    QUALITIES,
    RATIOS,
    position_fields,
)

from .convert import to_recording_samples
from .job import Beats
from .recordings import Recording
from .tables import text_cell


def beats_table(recording: Recording, beats: Beats, model: Model) -> dict[str, list[str]]:
    """The table's columns as text, in order. What is absent is an empty cell."""
    # Thousandths are all that the integers have; the float target shows what they leave out.
    exact = beats["distance"].dtype.kind == "i"

    def numbers(field: str, divisor: int, decimals: int) -> list[str]:
        return _cells(beats[field], beats[field] / divisor, f".{decimals + (0 if exact else 3)}f")

    def names(field: str, choices: Sequence[str]) -> list[str]:
        return ["" if index < 0 else choices[index] for index in beats[field].astype(int).tolist()]

    samples = {
        field: to_recording_samples(recording, beats[field])
        for field in position_fields(recording.kind)
    }
    positions = {field: _cells(beats[field], found, "d") for field, found in samples.items()}
    ticks = recording.timeline.ticks(samples["sample"])
    return {
        "sample": positions.pop("sample"),
        "time_s": _cells(beats["sample"], ticks / recording.fs, ".4f"),
        "label": names("label", LABELS),
        "class": names("class_index", [text_cell(each.name) for each in model.classes]),
        "distance": numbers("distance", 1, 0),
        "level": names("level", LEVELS),
        **positions,
        **{ratio: numbers(ratio, ONE, 3) for ratio in RATIOS},
        "quality": names("quality", QUALITIES),
        "interval_s": numbers("interval", FS, 3),
        "departure": numbers("departure", ONE, 3),
        "deviation": numbers("deviation", ONE, 3),
        **{name: numbers(name, 1, 0) for name in ECG_MEASURES if name in beats},
    }


def _cells(field: NDArray[Any], shown: NDArray[Any], style: str) -> list[str]:
    """Each value that occurs is formatted once, and its cells share the text."""
    values, which = np.unique(shown, return_inverse=True)
    texts = np.array([*(format(value, style) for value in values.tolist()), ""], dtype=object)
    return list(texts[np.where(field == ABSENT, -1, which)].tolist())
