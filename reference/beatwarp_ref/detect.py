"""Detection: decide which candidates are beats, from the recent past and 0.8 s of what follows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arithmetic import Arithmetic, Array, Number
from .batches import Progress, in_batches, reported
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
    """What is known of a candidate without any earlier decision; or of many, as columns."""

    at: Number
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
    to_tallest: Number
    lowest_ahead: Number
    to_next: Number
    outline: Array
    next_outline: Array

    def rows(self, chosen: Array) -> Iterator["Traits"]:
        """One candidate after another, in Python's own numbers, which are faster one at a time."""
        columns = (each[chosen].tolist() if each.ndim == 1 else each[chosen] for each in self)
        return map(Traits._make, zip(*columns, strict=True))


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

    def _since(self, new: Traits) -> Number:
        return min(new.at - self.last.at, FORGOTTEN) if self.last else FORGOTTEN

    def screen(self, at: int, height: Number) -> bool:
        """Whether a candidate is worth a look. An echo, both early and small, is rejected."""
        if not self.last:
            return True
        since = at - self.last.at
        if since <= REFRACTORY:
            return False
        if 2 * since < self._interval and 4 * height < min(self.last.height, self.height):
            self.reject(height)
            return False
        return True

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

    def judge(self, new: Traits, scorer: Scorer) -> Number:
        """Decide on the next candidate, and return its score."""
        score = scorer(new.at, self.compare(new))
        if score > 0:
            self.accept(new, score)
        else:
            self.reject(new.height)
        return score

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

    def reject(self, height: Number) -> None:
        self._rejected += self._math.divide(height - self._rejected, 8)
        self._tallest_rejected = max(self._tallest_rejected, height)

    def _follow(self, mean: Number, value: Number) -> Number:
        """A quarter of the way, but never far up at once: one artefact must not blind us."""
        return mean + self._math.divide_nearest(min(value - mean, 2 * mean + 4), 4)


def detect(
    signal: Signal,
    candidates: Candidates,
    kind: str,
    scorer: Scorer,
    progress: Progress | None = None,
) -> Detections:
    math, count = signal.math, len(candidates.at)
    history = _History(math)
    scores = np.full(count, ABSENT, dtype=math.dtype)
    usual_heights = np.zeros_like(scores)
    sizes = []
    for part in reported(candidates.at, progress):
        traits = _traits(signal, candidates, np.arange(part.start, part.stop))
        clear = _is_clear(signal, traits.at) & ~_is_hiss(signal, traits, kind)
        rows = traits.rows(np.flatnonzero(clear))
        peaks = zip(traits.at.tolist(), traits.height.tolist(), clear.tolist(), strict=True)
        for index, (at, height, is_clear) in enumerate(peaks, part.start):
            new = next(rows) if is_clear else None
            if history.screen(at, height) and new:
                scores[index] = history.judge(new, scorer)
                usual_heights[index] = history.height
        kept = np.stack((traits.size, traits.fine, traits.coarse, traits.floor))
        sizes.append(kept[:, scores[part] > 0])
    beats = np.flatnonzero(scores > 0)
    following = _following(candidates, beats, usual_heights[beats], WAIT[kind], math)
    size, fine, coarse, floor = np.hstack(sizes)
    return Detections(
        scores, candidates.at[beats], size, fine, coarse, floor, scores[beats], following
    )


def _traits(signal: Signal, candidates: Candidates, indexes: Array) -> Traits:
    """Of a run of consecutive candidates, as columns."""
    at, height = candidates.at[indexes], candidates.height[indexes]
    distance, later = _later(candidates, indexes, AHEAD)
    tallest = np.arange(len(at)), later.argmax(axis=1)
    before = signal.math.divide(signal.area(at - 36, at - 20), 64)
    after = signal.math.divide(signal.area(at + 20, at + 36), 64)
    with_next = np.r_[at, at[-1:] + distance[-1:, 0]]
    sizes = 5 * signal.activity(with_next - 16, 17, stride=2, span=4)
    outlines = measure(signal, OUTLINE, with_next[:, None] + np.arange(-22, 24, 3), sizes)
    to_next = np.where(later[:, 0] > 0, np.minimum(distance[:, 0], SOON), SOON)
    return Traits(
        at=at,
        height=height,
        size=sizes[:-1],
        fine=signal.activity(at - 16, 33, stride=1, span=1),
        coarse=signal.activity(at - 24, 13, stride=4, span=12),
        floor=signal.activity(at - 32, 67, stride=3, span=4),
        before=before,
        rise=np.abs(after - before),
        previous_height=np.where(indexes > 0, candidates.height[indexes - 1], 0),
        tallest_soon=np.where(distance <= SOON, later, 0).max(axis=1),
        tallest_ahead=later[tallest],
        to_tallest=np.where(later[tallest] > 0, distance[tallest], AHEAD),
        lowest_ahead=np.minimum(np.where(later > 0, later, height[:, None]).min(axis=1), height),
        to_next=to_next,
        outline=outlines[:-1],
        next_outline=np.where(to_next[:, None] < SOON, outlines[1:], 0),
    )


def _is_clear(signal: Signal, at: Array) -> Array:
    return np.asarray((signal.live_before(at) >= LEAD_IN) & (signal.live_after(at) >= LEAD_OUT))


def _is_hiss(signal: Signal, traits: Traits, kind: str) -> Array:
    """Low peaks among fine ripples. A rule, since a network may find a rhythm in any noise."""
    ripple = signal.activity(traits.at - 32, 67, stride=3, span=1)
    is_low = 4 * traits.height < (9 if kind == "ecg" else 7) * traits.floor
    return np.asarray(is_low & (12 * (ripple + 1) > traits.floor))


def _later(candidates: Candidates, indexes: Array, reach: int) -> tuple[Array, Array]:
    """The distances and heights of the candidates after each; those out of reach have height 0."""
    later = indexes[:, None] + np.arange(1, reach // 27 + 1)
    distance = candidates.at.take(later, mode="clip") - candidates.at[indexes, None]
    in_reach = (later < len(candidates.at)) & (distance <= reach)
    return distance, np.where(in_reach, candidates.height.take(later, mode="clip"), 0)


def _following(
    candidates: Candidates, beats: Array, usual_height: Array, wait: int, math: Arithmetic
) -> Array:
    """The time to the next beat if it came within `wait`, else to the first likely candidate."""
    least = math.divide(3 * np.minimum(candidates.height[beats], usual_height), 8)

    def estimate(part: slice) -> Array:
        distance, later = _later(candidates, beats[part], wait + AHEAD)
        likely = (distance > wait) & (later > least[part, None])
        first = distance[np.arange(len(distance)), likely.argmax(axis=1)]
        return np.where(likely.any(axis=1), first, max(UNSEEN, wait + 1))

    actual = np.diff(candidates.at[beats], append=np.iinfo(np.int64).max)
    return np.where(actual <= wait, actual, in_batches(len(beats), estimate))
