"""Signal averaging: steps 510 to 570 of EP 2 704 628.

Departures from the patent, beside those in `gate`:

- Wander under 0.4 Hz is taken out, for it would tilt each segment.
- A segment's error is measured in several principal components, and not on the virtual lead alone.
  A T wave that is like the P wave there is seldom like it on every lead.
- The search is run again from the mean of the first matches, which has less noise than one wave.
- Equation 1 is taken without its "1 -", as only that gives Table 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal, special

from ..arithmetic import Array
from ..batches import batches
from . import filters
from .gate import Gate, fit_gate
from .quality import EXCLUDED, GOOD, REASONS, Quality, assess
from .spans import MarkError, Span, to_samples

_LONGEST_S = 2.0
_WANDER_HZ = 0.4
_WANDER_BLOCK_S = 0.04
_COMPONENTS = 4
_BATCH = 32  # segments


@dataclass(frozen=True)
class Recipe:
    """`zone` and `excluded` are indexes of channels. No zone means all of them."""

    template: Span
    zone: Sequence[int] = ()
    excluded: Sequence[int] = ()
    most: int = 250
    correlation: float = 0.9
    mains: Sequence[int] = filters.MAINS
    low_pass_hz: float = 100


@dataclass(frozen=True)
class Search:
    """The virtual lead, and each peak of its correlation with the template."""

    lead: Array
    peaks: Array
    correlations: Array
    errors: Array
    gate: Gate

    @property
    def passed(self) -> Array:
        return np.flatnonzero(self.errors <= self.gate.limit)


@dataclass(frozen=True)
class Average:
    """The arrays have a row for each channel, with NaN where it has no segment.

    Attributes:
        signals: The averages, without their means.
        marked: The marked stretch, filtered in the same way.
        counts: The segments in each.
        sigmas: The deviation of one segment about the average.
        chosen: The indexes of the search's peaks that were averaged.
    """

    signals: Array
    marked: Array
    counts: Array
    sigmas: Array
    chosen: Array
    search: Search
    quality: Quality
    hum: list[float]

    @property
    def starts(self) -> Array:
        return self.search.peaks.take(self.chosen)

    @property
    def noise(self) -> Array:
        """What is left of it."""
        return np.asarray(self.sigmas / np.sqrt(np.maximum(self.counts, 1)))


def probability(size: float, sigma: Array, count: Array) -> Array:
    """Equation 1: that the noise left in an average stays within half a signal's size."""
    with np.errstate(divide="ignore"):
        return np.asarray(special.erf(size / 2 * np.sqrt(count / 2) / sigma))


def average(raw: Array, fs: float, recipe: Recipe) -> Average:
    """All channels must be in one unit. Raises MarkError."""
    marked = to_samples("template", recipe.template, raw, fs, _LONGEST_S)
    length = marked.stop - marked.start
    clean = filters.filled(raw)
    hum = filters.find_hum(clean, fs, recipe.mains)
    filters.remove_hum(clean, fs, hum)
    quality = assess(raw, clean, fs, np.isin(np.arange(len(raw)), recipe.excluded))
    filters.low_pass(clean, fs, recipe.low_pass_hz)
    _remove_wander(clean, fs, quality)

    zone = _Zone(clean, quality, _usable_zone(recipe, quality, marked), length)
    template = _segments(clean, np.array([marked.start]), length)[:, 0]
    # The marked wave is as noisy as those it is compared with, which squares the correlation.
    search = zone.search(template, recipe.correlation**2)
    if len(search.passed):
        like = _nearest(search, marked.start, recipe.most)
        refined = _mean(clean, quality, search.peaks[like], length)[0]
        search = zone.search(np.nan_to_num(refined), recipe.correlation)
    chosen = _nearest(search, marked.start, recipe.most)
    if not len(chosen):
        raise MarkError("nothing matches the template; mark another, or lower the correlation")
    means, counts, sigmas = _mean(clean, quality, search.peaks[chosen], length)
    return Average(means, template, counts, sigmas, chosen, search, quality, hum)


def _remove_wander(signals: Array, fs: float, quality: Quality) -> None:
    block = max(round(_WANDER_BLOCK_S * fs), 1)
    means = filters.block_means(signals, block)
    middles = block * np.arange(means.shape[1]) + (block - 1) / 2
    windows = np.searchsorted(quality.edges[1:-1], middles, "right")
    # An artefact would ring far into the good windows beside it.
    means[quality.regions[:, windows] != GOOD] = np.nan
    levels = np.array([row[np.argmax(np.isfinite(row))] for row in means])[:, None]
    wander = filters.filled(means).astype(np.float64)
    sections = signal.butter(4, _WANDER_HZ, fs=fs / block, output="sos")
    wander = signal.sosfiltfilt(sections, wander, padtype="even", padlen=wander.shape[1] - 1)
    samples = np.arange(signals.shape[1], dtype=np.float64)
    for lead, slow in zip(signals, wander + np.nan_to_num(levels), strict=True):
        lead[:] -= np.interp(samples, middles, slow)


def _usable_zone(recipe: Recipe, quality: Quality, marked: slice) -> Array:
    zone = np.unique(recipe.zone) if len(recipe.zone) else np.arange(len(quality.channels))
    usable = zone[quality.is_good(np.array([marked.start]), marked.stop - marked.start)[zone, 0]]
    if len(usable):
        return np.asarray(usable)
    if (quality.channels[zone] != GOOD).all():
        reason = np.bincount(quality.channels[zone]).argmax()
        cure = "exclude fewer" if reason == EXCLUDED else "choose others, or record again"
        raise MarkError(f"every channel of the zone is bad ({REASONS[reason]}); {cure}")
    windows = np.searchsorted(quality.edges, (marked.start, marked.stop - 1), "right") - 1
    reason = quality.regions[zone][:, windows].max()
    raise MarkError(f"the template lies in a bad region ({REASONS[reason]}); mark a cleaner wave")


def _segments(signals: Array, starts: Array, length: int) -> Array:
    """Of shape (channels, segments, samples), each without its mean."""
    parts = signals[:, starts[:, None] + np.arange(length)].astype(np.float64)
    return np.asarray(parts - parts.mean(axis=2, keepdims=True))


def _nearest(search: Search, start: int, most: int) -> Array:
    """In time. Taking the best matches would keep the template's own noise in the average."""
    order = np.argsort(np.abs(search.peaks[search.passed] - start), kind="stable")
    return np.sort(search.passed[order[:most]])


def _mean(signals: Array, quality: Quality, starts: Array, length: int) -> tuple[Array, ...]:
    """Each channel's average over its own good segments, their number, and their deviation."""
    good = quality.is_good(starts, length)
    sums, squares = np.zeros((2, len(signals), length))
    for part in batches(len(starts), _BATCH):
        segments = _segments(signals, starts[part], length) * good[:, part, None]
        sums += segments.sum(axis=1)
        squares += (segments**2).sum(axis=1)
    counts = good.sum(axis=1)
    means = sums / np.where(counts, counts, np.nan)[:, None]
    scatter = (squares - sums * means).mean(axis=1).clip(0)
    return means, counts, np.sqrt(scatter / np.where(counts > 1, counts - 1, np.nan))


class _Zone:
    """The channels in which the template is looked for."""

    def __init__(self, signals: Array, quality: Quality, channels: Array, length: int) -> None:
        self._signals, self._channels, self._length = signals[channels], channels, length
        self._quality = quality
        self._bad = quality.regions[channels] != GOOD
        for lead, bad in zip(self._signals, self._bad, strict=True):
            lead[bad.repeat(np.diff(quality.edges))] = 0

    def search(self, template: Array, least_correlation: float) -> Search:
        template, length = template[self._channels], self._length
        weights = np.linalg.svd(template, full_matrices=False)[0][:, 0]  # equation 2
        weights *= np.sign(max(weights @ template, key=abs))  # so that the wave points up
        present = (weights**2 @ ~self._bad).repeat(np.diff(self._quality.edges))
        lead = weights.astype(np.float32) @ self._signals / np.maximum(present, 1e-3)  # equation 4
        correlations = _correlate(lead, weights @ template)
        padded = np.pad(correlations, 1, constant_values=-1)
        peaks = signal.find_peaks(padded, height=least_correlation, distance=length / 2)[0] - 1
        good = self._quality.is_good(peaks, length)[self._channels]
        # With most of the lead missing, a match shows little.
        sure = weights**2 @ good > 0.25
        peaks, good = peaks[sure], good[:, sure]
        errors = self._errors(template, peaks, good)
        return Search(lead, peaks, correlations[peaks], errors, fit_gate(errors))

    def _errors(self, template: Array, peaks: Array, good: Array) -> Array:
        """In the directions in which the candidates are largest, as fractions of the template."""
        if not len(peaks):
            return np.zeros(0)
        some = peaks[:: len(peaks) // 200 + 1]
        segments = _segments(self._signals, some, self._length)
        segments /= np.sqrt((segments**2).sum(axis=(0, 2), keepdims=True))
        flat = segments.reshape(len(template), -1)
        directions = np.linalg.eigh(flat @ flat.T)[1][:, -_COMPONENTS:].T

        def sizes(part: slice) -> Array:
            differences = _segments(self._signals, peaks[part], self._length) - template[:, None]
            projected = np.tensordot(directions, differences * good[:, part, None], 1)
            return np.asarray(np.sqrt((projected**2).sum(axis=(0, 2))))

        errors = np.concatenate([sizes(part) for part in batches(len(peaks), _BATCH)])
        return np.asarray(errors / np.linalg.norm(template))


def _correlate(lead: Array, template: Array) -> Array:
    """Pearson's coefficient, for the stretch that starts at each sample."""
    length = len(template)
    products = signal.oaconvolve(lead, template[::-1], "valid")
    spreads = filters.sliding_sum(lead**2, length) - filters.sliding_sum(lead, length) ** 2 / length
    energy = template @ template
    # A flat stretch has only rounding errors left, which may correlate with anything.
    return np.asarray(products / np.sqrt(np.maximum(spreads, 1e-4 * energy) * energy + 1e-300))
