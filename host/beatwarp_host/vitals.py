"""What is known of a live signal so far."""

from collections import Counter, deque
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from beatwarp_ref import Model
from beatwarp_ref.fields import ABSENT, FS, LABELS, LEVELS, ONE, QUALITIES

from .capture import Gap, run_length
from .job import Beats
from .live import Update

_TRACE = 6 * FS
_STALE = 5 * FS  # a beat is reported up to four seconds after its sample
_BEATS_FOR_A_RATE = 5


@dataclass(frozen=True)
class Heartbeat:
    sample: int
    label: str
    rate: float | None  # a minute, from the median of the last few intervals
    class_name: str | None
    adsr: float | None
    level: str
    quality: str


class Vitals:
    def __init__(self, model: Model) -> None:
        self._classes = [each.name for each in model.classes]
        self._intervals: deque[int] = deque(maxlen=_BEATS_FOR_A_RATE)
        self.kind = model.kind
        self.trace = np.full(_TRACE, np.nan)  # the newest samples, NaN where missing
        self.recent: deque[Heartbeat] = deque(maxlen=64)
        self.labels: Counter[str] = Counter()
        self.missing: Counter[str] = Counter()
        self.samples = self.late = 0
        self.quality = "noisy"
        self.has_baseline = False

    @property
    def current(self) -> Heartbeat | None:
        """The last beat, unless it is too old, with the newest ADSR: an ectopic beat has none."""
        fresh = [beat for beat in self.recent if self.samples - beat.sample < _STALE]
        ratios = [None, *(beat.adsr for beat in fresh if beat.adsr is not None)]
        return replace(fresh[-1], adsr=ratios[-1]) if fresh else None

    def add(self, update: Update) -> list[Heartbeat]:
        """Returns the new beats."""
        self.late, self.quality = update.late, update.quality
        for run in update.runs:
            self.samples += run_length(run)
            if isinstance(run, Gap):
                self.missing[run.cause] += run.length
            values = np.full(run.length, np.nan) if isinstance(run, Gap) else run
            self.trace = np.concatenate([self.trace, values])[-_TRACE:]
        if update.runs and isinstance(update.runs[-1], Gap):
            self.quality = update.runs[-1].cause.replace("_", " ")
        return self.add_beats(update.beats)

    def add_beats(self, beats: Beats) -> list[Heartbeat]:
        new = [
            self._describe({name: int(column[index]) for name, column in beats.items()})
            for index in range(len(beats["sample"]))
        ]
        self.recent += new
        self.has_baseline |= any(beat.adsr is not None for beat in new)
        self.labels.update(beat.label for beat in new)
        return new

    def _describe(self, beat: dict[str, int]) -> Heartbeat:
        if beat["interval"] > 0:
            self._intervals.append(beat["interval"])
        else:
            self._intervals.clear()
        return Heartbeat(
            sample=beat["sample"],
            label=LABELS[beat["label"]],
            rate=60 * FS / median(self._intervals) if self._intervals else None,
            class_name=self._classes[beat["class_index"]] if beat["class_index"] >= 0 else None,
            adsr=None if beat["adsr"] == ABSENT else beat["adsr"] / ONE,
            level=LEVELS[beat["level"]],
            quality=QUALITIES[beat["quality"]],
        )
