"""Detection: decide which candidates are beats, from the recent past and 0.8 s of what follows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arithmetic import Arithmetic, Array, Number
from .candidates import Candidates
from .condition import Signal
from .fields import ABSENT
from .frames import Feature, measure
from .network import Pairs, Scorer

AHEAD = 200  # how far a decision looks
SOON = 90  # as far as a P wave, or a blip before an upstroke, lies ahead of its beat
LEAD_IN, LEAD_OUT = 48, 25  # good samples that a beat needs before and after it
LONGEST_INTERVAL = 640
FORGOTTEN = 1500  # a beat this long ago says nothing about the next
USUAL_INTERVAL = 200
REFRACTORY = 40
SURE_SCORE = 160
OUTLINE = Feature("bend", 4, 255)
UNSEEN = 400  # stands for the time to a next beat that is not in sight
WAIT = {"ecg": 160, "abp": LONGEST_INTERVAL, "ppg": LONGEST_INTERVAL}  # for the next beat


class Traits(NamedTuple):
    """What is known of a candidate without any earlier decision."""

    at: int
    height: Number  # of the envelope
    size: Number  # its steepness, which scales its frames
    fine: Number  # the same over shorter spans, and over longer ones
    coarse: Number
    floor: Number  # steepness in the 0.8 s around and after it
    before: Number  # the signal's level just before it
    rise: Number  # the change of level across it
    previous_height: Number
    tallest_soon: Number
    tallest_ahead: Number
    to_tallest: int
    lowest_ahead: Number
    to_next: int
    outline: Array
    next_outline: Array


@dataclass(frozen=True)
class Detections:
    """The beats, as columns; `scores` alone has an entry for every candidate."""

    scores: Array
    at: Array
    size: Array
    fine: Array
    coarse: Array
    floor: Array
    score: Array
    following: Array  # samples to the next beat; beyond WAIT, an estimate


class _History:
    """Running figures of the beats and the rejected candidates so far."""

    def __init__(self, math: Arithmetic) -> None:
        self._math = math
        self.last: Traits | None = None
        self.height: Number = 0
        self._fine: Number = 0
        self._coarse: Number = 0
        self._rejected: Number = 0
        self._tallest_rejected: Number = 0
        self._interval: Number = USUAL_INTERVAL
        self._last_interval = USUAL_INTERVAL
        self._jitter: Number = USUAL_INTERVAL // 4
        self._last_score: Number = 0
        # Of the beats that were beyond doubt, which noise does not drag along.
        self._sure_lag = FORGOTTEN  # from the last of them to the last beat
        self._sure_height: Number = 0
        self._sure_interval: Number = USUAL_INTERVAL
        self._sure_outline: Array = np.zeros(16, dtype=math.dtype)

    def _since(self, new: Traits) -> int:
        return min(new.at - self.last.at, FORGOTTEN) if self.last else FORGOTTEN

    def is_echo(self, new: Traits) -> bool:
        """Both early and small, as most peaks are that are no beat: not worth a board's time."""
        is_early = 2 * self._since(new) < self._interval
        return bool(self.last and is_early and 4 * new.height < min(self.last.height, self.height))

    def compare(self, new: Traits) -> Pairs:
        since, last, height = self._since(new), self.last or new, new.height
        phase = min(since + self._sure_lag, FORGOTTEN) % self._sure_interval
        return (
            (height, self.height),
            (new.fine, self._fine),
            (new.coarse, self._coarse),
            (height, last.height),
            (new.fine, last.fine),
            (height, self._rejected),
            (height, self._tallest_rejected),
            (height, new.previous_height),
            (height, new.tallest_soon),
            (height, new.tallest_ahead),
            (self._math.divide(height, 4), new.lowest_ahead),
            (height, new.floor),
            (new.fine, self._math.divide(height, 16)),
            (new.coarse, height),
            (new.rise, height),
            (abs(new.before - last.before), height),
            (since, 100),
            (since, 600),
            (since, self._interval),
            (since, self._last_interval),
            (abs(since - self._interval), 2 * self._jitter + 8),
            (new.to_tallest, 100),
            (since + new.to_tallest, self._interval),
            (8 * self._jitter, self._interval),
            (new.size, height),
            (self._last_score, SURE_SCORE),
            (height, self._sure_height),
            (since, self._sure_interval),
            (min(phase, self._sure_interval - phase), 20),
            (np.abs(new.outline - self._sure_outline).sum(), 400),
            (np.abs(new.next_outline - self._sure_outline).sum(), 400),
            (new.to_next, 40),
        )

    def accept(self, new: Traits, score: Number) -> None:
        since = self._since(new)
        self._sure_lag = min(self._sure_lag + since, FORGOTTEN)
        if score >= SURE_SCORE:
            self._learn(new, since)
        self._last_score = score
        if since == FORGOTTEN:
            self.height, self._fine, self._coarse = new.height, new.fine, new.coarse
        self.height = self._follow(self.height, new.height)
        self._fine = self._follow(self._fine, new.fine)
        self._coarse = self._follow(self._coarse, new.coarse)
        if since <= LONGEST_INTERVAL:
            self._jitter = self._follow(self._jitter + 4, abs(since - self._interval) + 4) - 4
            self._interval = self._follow(self._interval, since)
            self._last_interval = since
        self.last, self._tallest_rejected = new, 0

    def _learn(self, new: Traits, since: int) -> None:
        math, parts = self._math, 8 if self._sure_height else 1
        change = new.outline - self._sure_outline
        self._sure_outline += math.divide_evenly(change, parts)
        self._sure_height = self._follow(self._sure_height or new.height, new.height)
        if since <= LONGEST_INTERVAL and self._last_score >= SURE_SCORE:
            self._sure_interval = self._follow(self._sure_interval, since)
        self._sure_lag = 0

    def reject(self, new: Traits) -> None:
        self._rejected += self._math.divide(new.height - self._rejected, 8)
        self._tallest_rejected = max(self._tallest_rejected, new.height)

    def _follow(self, mean: Number, value: Number) -> Number:
        """A quarter of the way, but never far up at once: one artefact must not blind us."""
        return mean + self._math.divide_nearest(min(value - mean, 2 * mean + 4), 4)


def detect(signal: Signal, candidates: Candidates, kind: str, scorer: Scorer) -> Detections:
    at = candidates.at
    in_the_clear = (signal.live_before(at) >= LEAD_IN) & (signal.live_after(at) >= LEAD_OUT)
    traits = _traits(signal, candidates)
    in_the_clear &= ~_is_hiss(signal, candidates, kind, floor=traits[5])
    rows = [
        Traits(*row) for row in zip(*(c.tolist() for c in traits[:-2]), *traits[-2:], strict=True)
    ]
    history = _History(signal.math)
    scores = np.full(len(at), ABSENT, dtype=signal.math.dtype)
    usual_heights = np.zeros_like(scores)
    for index in np.flatnonzero(in_the_clear):
        new = rows[index]
        if history.last and new.at - history.last.at <= REFRACTORY:
            continue
        if history.is_echo(new):
            history.reject(new)
            continue
        scores[index] = score = scorer(new.at, history.compare(new))
        if score > 0:
            history.accept(new, score)
            usual_heights[index] = history.height
        else:
            history.reject(new)
    beats = np.flatnonzero(scores > 0)
    following = _following(candidates, beats, usual_heights[beats], WAIT[kind], signal.math)
    at, _, size, fine, coarse, floor = (column[beats] for column in traits[:6])
    return Detections(scores, at, size, fine, coarse, floor, scores[beats], following)


def _traits(signal: Signal, candidates: Candidates) -> tuple[Array, ...]:
    """The columns of `Traits`."""
    at, height = candidates.at, candidates.height
    distance, later = _later(candidates, np.arange(len(at)), AHEAD)
    tallest = np.arange(len(at)), later.argmax(axis=1)
    before = signal.math.divide(signal.area(at - 36, at - 20), 64)
    after = signal.math.divide(signal.area(at + 20, at + 36), 64)
    size = 5 * signal.activity(at - 16, 17, stride=2, span=4)
    outline = measure(signal, OUTLINE, at[:, None] + np.arange(-22, 24, 3), size)
    to_next = np.minimum(np.diff(at, append=at[-1:] + SOON), SOON)
    return (
        at,
        height,
        size,
        signal.activity(at - 16, 33, stride=1, span=1),
        signal.activity(at - 24, 13, stride=4, span=12),
        signal.activity(at - 32, 67, stride=3, span=4),
        before,
        np.abs(after - before),
        np.r_[0, height][:-1],
        np.where(distance <= SOON, later, 0).max(axis=1),
        later[tallest],
        np.where(later[tallest] > 0, distance[tallest], AHEAD),
        np.minimum(np.where(later > 0, later, height[:, None]).min(axis=1), height),
        to_next,
        outline,
        np.where(to_next[:, None] < SOON, np.roll(outline, -1, axis=0), 0),
    )


def _is_hiss(signal: Signal, candidates: Candidates, kind: str, floor: Array) -> Array:
    """Low peaks among fine ripples. A rule, since a network may find a rhythm in any noise."""
    ripple = signal.activity(candidates.at - 32, 67, stride=3, span=1)
    is_low = 4 * candidates.height < (9 if kind == "ecg" else 7) * floor
    return np.asarray(is_low & (12 * (ripple + 1) > floor))


def _later(candidates: Candidates, indexes: Array, reach: int) -> tuple[Array, Array]:
    """The distances and heights of the candidates after each; those out of reach have height 0."""
    most = reach // 27
    later = indexes[:, None] + np.arange(1, most + 1)
    distance = np.pad(candidates.at, (0, most))[later] - candidates.at[indexes, None]
    return distance, np.where(distance <= reach, np.pad(candidates.height, (0, most))[later], 0)


def _following(
    candidates: Candidates, beats: Array, usual_height: Array, wait: int, math: Arithmetic
) -> Array:
    """The time to the next beat if it came within `wait`, else to the first likely candidate."""
    distance, later = _later(candidates, beats, wait + AHEAD)
    least = math.divide(3 * np.minimum(candidates.height[beats], usual_height), 8)
    likely = (distance > wait) & (later > least[:, None])
    first = distance[np.arange(len(beats)), likely.argmax(axis=1)]
    estimate = np.where(likely.any(axis=1), first, max(UNSEEN, wait + 1))
    actual = np.diff(candidates.at[beats], append=np.iinfo(np.int64).max)
    return np.where(actual <= wait, actual, estimate)
