"""From a recording to the stream that a board takes, and from the stream's positions back."""

import math
from dataclasses import asdict, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beatwarp_ref import Model, Settings, bundled_model
from beatwarp_ref.fields import FS

from .errors import InputError
from .extents import remove_drift
from .job import Job
from .recordings import Recording
from .recordings.timeline import Grid
from .resample import Floats, resample

# Short of int16's ends, which would read as a rail.
_FULL_SCALE = 30_000
_LARGEST_UNIT = 1_000_000


def to_job(recording: Recording, settings: Settings, model: Model | None = None) -> Job:
    """Resample to 250 Hz and scale to int16. The job's settings carry the scale."""
    if model and model.kind != recording.kind:
        raise InputError(
            f"the signal is {recording.kind} and the model is for {model.kind}; "
            "give another --model or --signal"
        )
    if recording.capture:
        return _as_captured(recording.capture.job, len(recording.values), settings, model)
    values, missing = resample(Grid(recording.timeline, recording.values), recording.fs, FS)
    if recording.kind != "abp":
        remove_drift(values, missing, FS)
    gain, offset = _scale(values, keep_zero=recording.kind == "abp")
    values *= gain  # in place, for a day's signal is large
    values += offset
    values.clip(-_FULL_SCALE - 1, _FULL_SCALE + 1, out=values)  # a vast offset rounds badly
    return Job(
        samples=np.rint(values, out=values).astype(np.int16),
        missing=missing,
        settings=replace(
            settings,
            zero=round(offset) if recording.kind == "abp" else 0,
            unit=min(max(round(gain), 1), _LARGEST_UNIT),
        ),
        model=model or bundled_model(recording.kind),
        gain=gain,
    )


def to_recording_samples(recording: Recording, positions: ArrayLike) -> NDArray[np.intp]:
    """The recording's sample that is nearest to each position at 250 Hz."""
    return recording.timeline.nearest_rows(np.asarray(positions) * recording.fs / FS)


def _as_captured(job: Job, count: int, settings: Settings, model: Model | None) -> Job:
    """The board's own samples and settings, but for those settings that are not the defaults."""
    defaults = asdict(Settings(settings.kind))
    changes = {name: value for name, value in asdict(settings).items() if value != defaults[name]}
    try:
        settings = replace(job.settings, **changes)
    except ValueError as error:
        raise InputError(f"{error}; give both --warning and --alarm") from error
    return Job(job.samples[:count], job.missing[:count], settings, model or job.model)


def _scale(values: Floats, keep_zero: bool) -> tuple[float, float]:
    """The gain and the offset that centre the values in int16, and with `keep_zero`, 0 too."""
    low, high = float(values.min()), float(values.max())
    if keep_zero:
        low, high = min(low, 0), max(high, 0)
    gain = 2 * _FULL_SCALE / (high - low) if high > low else 1.0
    if not 0 < gain < math.inf:
        raise InputError("its values are too large or too small to scale; check the export")
    if gain >= 10:  # a whole gain is one that Settings.unit states exactly
        gain = float(math.floor(gain))
    return gain, float(np.rint(-gain * (low / 2 + high / 2)))
