"""Find every wave that is like a marked one, after Herreros, Baeyens, Rivera and Johansson.

The differences s(t) - s(t + delta) across a wave, on all leads, make a point, and like waves are
near points. Departures from the poster:

- A difference is taken at every sample and not at every delta, so that noise averages out.
- It gives no threshold. Here that is a share of the marked point's distance from the origin.
- The search is run again from the mean of the first matches, which has less noise than one wave.
- The delta of a P or a T wave grows with its width, as they are slower than a QRS.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ..arithmetic import Array
from . import filters
from .spans import MarkError, Span, flat, to_samples

WAVES = ("qrs", "p", "t")
THRESHOLD = 0.65

_LOW_PASS_HZ = 40
_DELTA_S = 0.008
_SLOW_DELTA = 0.25  # of a P or a T wave's width
_SLOW_THRESHOLD = 1.0  # nearer than a flat line is
_LONGEST_S = {"qrs": 0.4, "p": 0.4, "t": 0.8}
_FURTHEST_S = {"p": 0.6, "t": 1.0}  # from a QRS
_LEEWAY_S = {"p": 0.06, "t": 0.08}
_REFRACTORY_S = 0.2
_LEAST_ENERGY = 2  # of a marked QRS, over the quiet stretches'
_BEAT_ENERGY = 0.3  # of the marked QRS's: anything so large is a beat
_MOST_AVERAGED = 500


class Prepared(NamedTuple):
    """Leads, as they were recorded and as they are searched."""

    raw: Array
    clean: Array
    fs: float
    hum: list[float]

    def select(self, leads: list[int]) -> "Prepared":
        return self._replace(raw=self.raw[leads], clean=self.clean[leads])


@dataclass(frozen=True)
class Matches:
    """The waves of one kind: each one's first sample, its QRS's index, and its distance."""

    onsets: Array
    width: int
    beats: Array
    distances: Array

    @property
    def ends(self) -> Array:
        return self.onsets + self.width


@dataclass(frozen=True)
class Found:
    """`intervals` has RR, PQ and QT in seconds, for each QRS, or NaN."""

    waves: dict[str, Matches]
    intervals: dict[str, Array]


def prepare(signals: Array, fs: float) -> Prepared:
    clean = filters.filled(signals)
    hum = filters.find_hum(clean, fs)
    filters.remove_hum(clean, fs, hum)
    filters.low_pass(clean, fs, _LOW_PASS_HZ)
    return Prepared(signals, clean, fs, hum)


def find_waves(leads: Prepared, marks: Mapping[str, Span], threshold: float = THRESHOLD) -> Found:
    """`marks` has "qrs", and perhaps "p" and "t", of any beats. Raises MarkError."""
    fs = leads.fs
    parts = {
        wave: to_samples(wave.upper(), span, leads.raw, fs, _LONGEST_S[wave])
        for wave, span in marks.items()
    }
    space = _Space(leads, parts["qrs"], round(_DELTA_S * fs))
    if space.marked_energy < _LEAST_ENERGY * np.percentile(space.energy, 25):
        raise flat("QRS", marks["qrs"])
    qrs = _find_qrs(space, threshold, fs)
    if not len(qrs.onsets):
        raise MarkError("no QRS is within the threshold; raise it, or mark another")
    rr = np.r_[np.nan, np.diff(qrs.onsets) / fs]
    rr[1:][_is_interrupted(space, qrs, fs)] = np.nan

    waves, intervals = {"qrs": qrs}, {name: np.full(len(rr), np.nan) for name in ("pq", "qt")}
    for wave in WAVES[1:]:
        if wave in parts:
            found = waves[wave] = _find_beside(leads, wave, parts[wave], qrs)
            own = qrs.onsets[found.beats]
            if wave == "p":
                intervals["pq"][found.beats] = (own - found.onsets) / fs
            else:
                intervals["qt"][found.beats] = (found.ends - own) / fs
    return Found(waves, {"rr": rr, **intervals})


class _Space:
    """The point that starts at each sample, on the leads that the marked wave was recorded on."""

    def __init__(self, leads: Prepared, marked: slice, delta: int) -> None:
        self.width = marked.stop - marked.start
        delta = min(max(delta, 1), self.width // 2)
        whole = np.flatnonzero(~np.isnan(leads.raw[:, marked]).any(axis=1))
        self._steps = leads.clean[whole, :-delta] - leads.clean[whole, delta:]
        self._length = self.width - delta
        self.marked = marked.start
        self.energy = filters.sliding_sum(
            np.einsum("ij,ij->j", self._steps, self._steps, dtype=np.float64), self._length
        )
        self.marked_energy = float(self.energy[marked.start])
        absent = np.logical_and.reduce([np.isnan(leads.raw[lead]) for lead in whole])
        self.in_gap = filters.sliding_sum(absent, self.width) > self.width / 4

    def distances(self, like: Array | None = None) -> Array:
        """To the marked point, or to the mean of those at `like`, over that point's own norm."""
        starts = np.array([self.marked]) if like is None or not len(like) else like
        at = starts[:: len(starts) // _MOST_AVERAGED + 1, None] + np.arange(self._length)
        products, norm = np.zeros(len(self.energy)), 0.0
        for steps in self._steps:
            point = steps[at].mean(axis=0, dtype=np.float64)
            products += signal.oaconvolve(steps, point[::-1], "valid")
            norm += point @ point
        squares = (self.energy - 2 * products + norm).clip(0) / (norm or np.nan)
        return np.where(self.in_gap | np.isnan(squares), np.inf, np.sqrt(squares))


def _find_qrs(space: _Space, threshold: float, fs: float) -> Matches:
    onsets = None
    for _ in range(2):
        distances = space.distances(onsets)
        # The padding lets a wave at either end be a peak.
        closeness = np.pad(-distances.clip(max=9), 1, constant_values=-10)
        apart = max(_REFRACTORY_S * fs, space.width)
        onsets = signal.find_peaks(closeness, height=-threshold, distance=apart)[0] - 1
        onsets = onsets[((onsets > 0) & (onsets < len(distances) - 1)) | (onsets == space.marked)]
    assert onsets is not None
    return Matches(onsets, space.width, np.arange(len(onsets)), distances[onsets])


def _is_interrupted(space: _Space, qrs: Matches, fs: float) -> Array:
    """Whether a beat of another shape, or a gap, lies between each QRS and the next."""
    large = space.energy > _BEAT_ENERGY * np.median(space.energy[qrs.onsets])
    passed = np.r_[0, np.cumsum(large | space.in_gap)]
    margin = max(round(_REFRACTORY_S * fs), qrs.width)
    firsts, ends = qrs.onsets[:-1] + margin, qrs.onsets[1:] - margin
    return np.asarray(passed[ends] > passed[firsts])


def _find_beside(leads: Prepared, wave: str, marked: slice, qrs: Matches) -> Matches:
    """The nearest point in a window beside each QRS."""
    fs, width = leads.fs, marked.stop - marked.start
    own = int(np.searchsorted(qrs.onsets, marked.start + width // 2)) - (wave == "t")
    if (
        not 0 <= own < len(qrs.onsets)
        or abs(marked.start - qrs.onsets[own]) > _FURTHEST_S[wave] * fs
    ):
        raise MarkError(
            f"the {wave.upper()} mark has no QRS like the marked one just "
            f"{'after' if wave == 'p' else 'before'} it; mark the waves of one beat"
        )
    offset = np.full(len(qrs.onsets), marked.start - qrs.onsets[own])
    if wave == "t" and len(qrs.onsets) > 1:
        # QT follows the recent rate, as its cube root.
        rr = ndimage.median_filter(np.gradient(qrs.onsets), 9, mode="mirror")
        offset = (
            np.rint((offset + width) * np.cbrt(rr / rr[own]).clip(0.7, 1.3)).astype(int) - width
        )
    leeway = round(_LEEWAY_S[wave] * fs)
    shifts = offset[:, None] + np.arange(-leeway, leeway + 1)
    usual = offset[own]
    # A wave keeps as clear of the QRS as it was marked.
    is_clear = shifts <= max(-width, usual) if wave == "p" else shifts >= min(qrs.width, usual)
    at = qrs.onsets[:, None] + shifts

    space = _Space(leads, marked, round(_SLOW_DELTA * width))
    is_clear &= (at >= 0) & (at < len(space.energy))
    onsets = None
    for _ in range(2):
        distances = np.where(is_clear, space.distances(onsets).take(at, mode="clip"), np.inf)
        beats = np.flatnonzero(distances.min(axis=1) < _SLOW_THRESHOLD)
        onsets = at[beats, distances[beats].argmin(axis=1)]
    assert onsets is not None
    return Matches(onsets, width, beats, distances[beats].min(axis=1))
