"""Hold each beat against the baseline as it then stands: its ratios, and the level."""

from copy import deepcopy

import numpy as np

from .arithmetic import Arithmetic, Array
from .baseline import Baseline
from .batches import Progress, reported
from .condition import Signal
from .cycles import Cycles, measure_cycles
from .fields import ABSENT, OK, RATIOS, UNTRUSTED
from .level import Level
from .ratios import affine_ratios
from .settings import Settings

_VERDICT = (*RATIOS, "level", "departure", "deviation", "baseline_parts")
_FORESIGHT = 64  # beats, for an adaptive baseline


def judge(
    signal: Signal, cycles: Cycles, table: dict[str, Array], settings: Settings, progress: Progress
) -> dict[str, Array]:
    """The columns that follow from the cycles and from `table`'s samples, labels and classes."""
    judging = _Judge(settings, signal.math)
    beats = np.column_stack([table[name] for name in ("sample", "label", "class_index")])
    verdicts = np.empty((len(beats), len(_VERDICT)), dtype=signal.math.dtype)
    for part in reported(cycles.start, progress):
        measures, done = measure_cycles(signal, cycles.select(part)), part.start
        while done < part.stop:
            rows = judging.take(beats[done : part.stop], measures[done - part.start :])
            verdicts[done : done + len(rows)] = rows
            done += len(rows)
    return dict(zip(_VERDICT, verdicts.T, strict=True))


class _Judge:
    """The baseline and the level, from one run of beats to the next.

    Ratios are worked out for many beats at once, yet an adaptive baseline learns only at the
    level `ok`, which depends on them. So a copy of the baseline runs ahead as if the level stayed
    as it is, and a run ends with the beat at which that proves wrong.
    """

    def __init__(self, settings: Settings, math: Arithmetic) -> None:
        self._settings, self._math = settings, math
        self._baseline = Baseline(settings.baseline, settings.kind, math)
        self._level = Level(settings, math)

    def take(self, beats: Array, measures: Array) -> Array:
        """A row of the verdict for one or more of the first beats."""
        is_adaptive, level = self._settings.baseline == "adaptive", self._level
        if is_adaptive:
            beats, measures = beats[:_FORESIGHT], measures[:_FORESIGHT]
        ratios = self._foresee(beats, measures)
        watched = ratios[:, [RATIOS.index(name) for name in level.watched]]
        watched[beats[:, 1] == UNTRUSTED] = ABSENT
        was_ok, levels = level.level == OK, []
        for (sample, label, class_index), cycle, own in zip(
            beats.tolist(), measures, watched.tolist(), strict=True
        ):
            departure, deviation = level.update(own)
            self._baseline.advance(sample)
            self._baseline.learn(sample, cycle, label, class_index, level.level)
            levels.append((level.level, departure, deviation, self._baseline.parts))
            if is_adaptive and (level.level == OK) != was_ok:
                break
        return np.hstack((ratios[: len(levels)], levels))

    def _foresee(self, beats: Array, measures: Array) -> Array:
        """A row of RATIOS for each beat, should the level not change."""
        baseline = deepcopy(self._baseline)
        baselines, ready = np.empty_like(measures), np.empty(len(beats), dtype=bool)
        for index, (sample, label, class_index) in enumerate(beats.tolist()):
            baseline.advance(sample)
            baselines[index], ready[index] = baseline.measures, baseline.ready
            baseline.learn(sample, measures[index], label, class_index, self._level.level)
        ratios = affine_ratios(baselines, measures, self._settings, self._math)
        return np.where(ready[:, None], np.column_stack([ratios[name] for name in RATIOS]), ABSENT)
