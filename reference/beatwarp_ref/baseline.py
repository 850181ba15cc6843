"""The baseline: the mean of the cycles that stand for the patient at rest."""

import zlib
from collections import Counter

import numpy as np

from .arithmetic import Arithmetic, Array
from .cycles import DURATION, KEY, POINTS, SHAPE
from .fields import ABSENT, FS, KINDS, NORMAL, OK, UNTRUSTED

BEATS = 8
PATIENCE = 30 * FS  # how long to wait for regular beats
SLOWEST = 128  # a new cycle counts for at least one part in this many


def read_saved(saved: bytes, kind: str) -> Array:
    """The measures in a baseline that a board saved, laid out as docs/formats.md says."""
    body, checksum = saved[:-4], int.from_bytes(saved[-4:], "little")
    if not body.startswith(b"BWB") or zlib.crc32(body) != checksum:
        raise ValueError("the saved baseline is damaged: learn and save it again")
    if body[3] != 1:
        raise ValueError("the saved baseline needs a newer beatwarp")
    if KINDS[body[4]] != kind:
        raise ValueError(f"the saved baseline is for {KINDS[body[4]]}, not {kind}")
    return np.roll(np.frombuffer(body, "<i4", SHAPE.stop, offset=5), -POINTS)


class Baseline:
    """Learns from the beats that it is shown, in one of three modes, or is a saved one.

    `measures` is laid out as a row of `measure_cycles`, and means something once `ready`.
    """

    def __init__(self, mode: str | tuple[int, int] | bytes, kind: str, math: Arithmetic) -> None:
        self._mode, self._math = mode, math
        self.measures: Array = np.zeros(SHAPE.stop, dtype=math.dtype)
        self.ready = False
        self.parts = 0  # the last beat made up one part in so many of it; 0 if it was left out
        self._count = 0
        self._wanted = 0  # the more the first cycles scatter, the more are wanted
        self._first: int | None = None
        self._patient = True
        self._votes: Counter[int] = Counter()
        if isinstance(mode, bytes):
            self.measures[:], self.ready = read_saved(mode, kind), True

    def advance(self, sample: int) -> None:
        """Note the time of a beat, before it is judged."""
        if isinstance(self._mode, tuple):
            self.ready = sample >= self._mode[1] and self._count > 0
            return
        if self._first is None:
            self._first = sample
        if self._patient and not self.ready and sample - self._first >= PATIENCE:
            self._patient, self._count = False, 0

    def learn(self, sample: int, cycle: Array, label: int, class_index: int, level: int) -> None:
        """Take in a beat, after it is judged."""
        self.parts = 0
        if label == UNTRUSTED or cycle[KEY] == ABSENT:
            if self._patient and not (self.ready or isinstance(self._mode, tuple)):
                self._count = 0
        elif isinstance(self._mode, tuple):
            if label == NORMAL and self._mode[0] <= sample < self._mode[1]:
                self._add(cycle)
        elif not self.ready:
            self._search(cycle, label, class_index)
        elif self._count < self._wanted:
            if self._is_near(cycle, 2, 3):
                self._add(cycle)
        elif self._mode == "adaptive" and label == NORMAL and level == OK:
            self._blend(cycle, SLOWEST)

    def _search(self, cycle: Array, label: int, class_index: int) -> None:
        self._votes[class_index] += 2 if label == NORMAL else 1
        if not self._patient:
            wanted = self._votes[class_index] == max(self._votes.values())
        else:
            wanted = label == NORMAL
            if not (wanted and self._is_near(cycle, 5, 5)):
                self._count = 0
        if wanted:
            key = self.measures[KEY]
            percent = abs(cycle[KEY] - key) // (key // 100 + 1)
            self._wanted = min(self._wanted + percent, SLOWEST) if self._count else 0
            self._add(cycle)
        self.ready = self._count == BEATS

    def _is_near(self, cycle: Array, key_parts: int, duration_parts: int) -> bool:
        """Within one part in so many of the mean."""
        change = np.abs(cycle - self.measures)
        limits = (KEY, key_parts), (DURATION, duration_parts)
        return all(parts * change[size] <= self.measures[size] for size, parts in limits)

    def _add(self, cycle: Array) -> None:
        self._count = min(self._count + 1, SLOWEST)
        self._blend(cycle, self._count)

    def _blend(self, cycle: Array, parts: int) -> None:
        self.parts = parts
        self.measures += self._math.divide_nearest(cycle - self.measures, parts)
