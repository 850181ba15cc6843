"""From an array to a table of beats. Its imports wait, as every command loads this package."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame

    from beatwarp_ref import Model

_TEXT_COLUMNS = ("label", "class", "level", "quality")


def find_beats(
    signal: "ArrayLike",
    fs: float,
    kind: str = "ecg",
    *,
    baseline: str | tuple[float, float] = "auto",
    model: "Model | None" = None,
) -> "DataFrame":
    """The table that `beatwarp analyze` writes, with a row for each beat.

    Args:
        signal: One signal, in mV or mmHg where that is known. NaN marks a missing sample.
        fs: Its samples a second.
        kind: "ecg", "abp" or "ppg".
        baseline: "auto", "adaptive", or the start and the end of a span in seconds.
        model: The classes. By default, the bundled ones for that kind.

    Raises:
        ValueError: An argument cannot be used; the message says which.
    """
    import numpy as np
    import pandas as pd

    from beatwarp_ref import Settings, analyze
    from beatwarp_ref.fields import FS, position_fields

    from .beats_table import beats_table
    from .convert import to_job
    from .errors import InputError
    from .extents import blank_artefacts
    from .recordings import Recording, limits
    from .recordings.gather import measured

    values = np.ma.filled(np.ma.array(signal, dtype=np.float64), np.nan)
    if not values.size or values.size != max(values.shape, default=0):
        raise ValueError(f"signal has the shape {values.shape}: give one row or column of samples")
    if not limits.LOWEST_FS <= fs <= limits.HIGHEST_FS:
        raise ValueError(f"fs is {fs}: give {limits.LOWEST_FS} to {limits.HIGHEST_FS:,} Hz")
    if model and model.kind != kind:
        raise ValueError(f"the model is for {model.kind}, and kind is {kind!r}")
    if not isinstance(baseline, str) and not 0 <= baseline[0] < baseline[1] <= values.size / fs:
        raise ValueError(f"baseline must be a span within the signal's {values.size / fs:g} s")
    span = baseline if isinstance(baseline, str) else (int(baseline[0] * FS), int(baseline[1] * FS))
    recording = Recording("signal", kind, float(fs), measured(values.ravel()))
    blank_artefacts(recording.values, fs, kind == "abp")
    try:
        job = to_job(recording, Settings(kind, baseline=span), model)
    except InputError as error:
        raise ValueError(str(error)) from None
    beats = analyze(job.samples, job.settings, job.model, missing=job.missing).beats

    cells = beats_table(recording, beats, job.model)
    names = [chain.name for chain in job.model.classes]  # as they are, not made safe for CSV
    cells["class"] = [names[index] if index >= 0 else "" for index in beats["class_index"]]
    table = pd.DataFrame(cells, dtype=object).replace("", None)
    types = dict.fromkeys(cells, "float64") | dict.fromkeys(_TEXT_COLUMNS, "string")
    whole = dict.fromkeys(position_fields(kind), "Int64") | {"sample": "int64"}
    return table.astype(types).astype(whole)
