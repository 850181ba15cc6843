"""A model whose classes are the clusters of one wave."""

from collections import Counter

import numpy as np

from beatwarp_ref import Model, Settings, bundled_model
from beatwarp_ref.arithmetic import ARITHMETICS
from beatwarp_ref.fields import FS
from beatwarp_ref.lessons import Marks, collect
from beatwarp_ref.stages import Beats
from beatwarp_ref.teaching import FEWEST_CYCLES, teach

from ..convert import to_job
from ..errors import InputError
from ..wave_study import WaveStudy

_CREDIT = (
    "Trained on one recording. Its classes are k-means clusters of the {} waves that a search "
    "found from one marked beat, so they and their boundaries are model-labelled."
)


def model_of(study: WaveStudy, wave: str, lead: int) -> tuple[Model, list[str]]:
    """The model, for one lead; and the clusters that had too few cycles to be in it."""
    if study.leads.kind != "ecg":
        raise InputError("the studio exports ECG models; for a pulse, use `beatwarp train`")
    job = to_job(study.leads.recording(lead), Settings("ecg"))
    beats = Beats(job.samples, job.missing, "ecg", ARITHMETICS["integer"])
    marks, features = _marks(study, wave), bundled_model("ecg").features
    lesson = collect(beats, marks, features)
    counts = Counter(lesson.names.tolist())
    enough = [name for name, count in counts.items() if count >= FEWEST_CYCLES]
    if not enough:
        raise InputError(
            f"no cluster has {FEWEST_CYCLES} usable cycles in this lead; "
            "ask for fewer clusters, or choose another lead"
        )
    lesson = lesson.select(np.isin(lesson.names, enough))
    try:
        model = teach(lesson, "ecg", features, _CREDIT.format(wave.upper()))
    except ValueError as error:
        raise InputError(f"the marks make no model ({error}); check them") from error
    return model, sorted(set(marks.names.tolist()) - set(enough))


def _marks(study: WaveStudy, wave: str) -> Marks:
    waves = study.found.waves
    boundaries = np.full((len(waves["qrs"].onsets), 6), np.nan)
    # A T wave without a P wave would say that the beat has none, so it is given only with one.
    for column, name in enumerate(("p", "qrs", "t")):
        if name in waves and (name != "t" or "p" in waves):
            found = waves[name]
            boundaries[found.beats, 2 * column : 2 * column + 2] = np.c_[found.onsets, found.ends]
    boundaries = boundaries[waves[wave].beats] * FS / study.leads.fs
    names = np.array([f"cluster_{number + 1}" for number in study.clusters[wave].members], str)
    return Marks(boundaries[:, 2:4].mean(axis=1), names, boundaries, by_model=True)
