"""The cross-wavelet similarity of two beats, for an image whose ulab has complex numbers.

Unlike the monitor, it is floating point and makes garbage. docs/coherence.md has its tolerance.

The reference takes 312 scales of 1,000 points. But the scored scales hear only the first two dozen
harmonics of a beat, so 32 points hold them, and a wavelet is wide enough for steps of 0.15 octave.
"""

from ulab import numpy as np

from .compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

__all__ = ("score",)

SAMPLES = const(256)  # a beat is first brought to so many, and one more for its end
_POINTS = const(32)
_OMEGA = const(6)

# In turns of the beat. Each of the reference's whole scales and points reaches half a step further.
_SMALLEST, _LARGEST = 0.0745, 0.3005
_START, _END = 0.2525, 0.7335

_STEPS = const(14)  # from the smallest scale to the largest; even, for Simpson's rule
_BOXCAR = (0.11, 0.29, 0.2, 0.29, 0.11)  # nearest to the mean over 0.6 octave, from five scales
_REACH = const(2)


def score(beat: "Sequence[float]", template: "Sequence[float]") -> "tuple[float, float]":
    """`pp` and `pa`, which are both 1 for the template itself.

    Each beat runs from a third of its RR interval before the R peak to two thirds after, with both
    ends. They have one unit, and any lengths. Raises ValueError if either is flat.
    """
    if not hasattr(np, "complex"):
        raise ValueError("this image's ulab has no complex numbers")
    (first, first_size), (second, second_size) = _harmonics(beat), _harmonics(template)
    harmonic = np.arange(_POINTS, dtype=np.float)
    turns = 2 * np.pi * harmonic
    signed_turns = 2 * np.pi * np.minimum(harmonic, _POINTS - harmonic)

    shared = own = coherent = total = 0.0
    recent = []
    for step in range(-_REACH, _STEPS + _REACH + 1):
        scale = _scale(step)
        offset = scale * turns - _OMEGA
        wavelet = np.exp(offset * offset * -0.5)
        x, y = np.fft.ifft(first * wavelet), np.fft.ifft(second * wavelet)
        cross, power = x * np.conjugate(y), _squared(y)
        # The wavelets lack their norm, the root of the scale, which the smoothing would take out.
        weight = _share(step) * scale
        shared += weight * np.dot(np.real(cross), _WINDOW)
        own += weight * np.dot(power, _WINDOW)

        spread = scale * signed_turns
        gaussian = np.exp(spread * spread * -0.5)
        # Both powers are real, so one transform smooths the two.
        powers = _squared(x) + power * 1j
        recent.append((np.fft.fft(cross) * gaussian, np.fft.fft(powers) * gaussian))
        if len(recent) == len(_BOXCAR):
            coherent += _share(step - _REACH) * np.dot(_coherence(recent), _WINDOW)
            total += _share(step - _REACH)
            recent.pop(0)
    return shared / own * first_size / second_size, coherent / total


def _harmonics(beat: "Sequence[float]") -> "tuple[np.ndarray, float]":
    """The lowest, of the beat without its tilt, brought to a size of 1; and the size they had."""
    values = np.array(beat, dtype=np.float)
    if len(values) < 2:
        raise ValueError("a beat needs at least its two ends")
    if len(values) != SAMPLES + 1:
        places = np.linspace(0, len(values) - 1, SAMPLES + 1)
        values = np.interp(places, np.arange(len(values), dtype=np.float), values)
    tilt = np.linspace(0, values[-1] - values[0], SAMPLES + 1)
    values = (values - values[0] - tilt)[:SAMPLES]
    lowest = np.fft.fft(values - np.mean(values))[:_POINTS]
    size = np.sum(_squared(lowest)) ** 0.5
    if not size > 0:
        raise ValueError("a beat is flat")
    return lowest / size, size


def _window() -> "np.ndarray":
    """Weights that give the mean, from _START to _END, of the smooth curve through the points."""
    turns = 2 * np.pi * np.arange(1, _POINTS // 2, dtype=np.float)
    weights = np.zeros(_POINTS)
    for point in range(_POINTS):
        at = point / _POINTS
        edges = np.sin(turns * (_END - at)) - np.sin(turns * (_START - at))
        weights[point] = 1 + 2 * np.sum(edges / turns) / (_END - _START)
    return weights / _POINTS


_WINDOW = _window()


def _scale(step: int) -> float:
    return float(_SMALLEST * (_LARGEST / _SMALLEST) ** (step / _STEPS))


def _share(step: int) -> float:
    """How much of a sum over evenly spaced scales this one stands for."""
    if not 0 <= step <= _STEPS:
        return 0.0
    return _scale(step) * (1 if step in (0, _STEPS) else 4 if step % 2 else 2)


def _coherence(recent: "list[tuple[np.ndarray, np.ndarray]]") -> "np.ndarray":
    """At the middle one of the scales."""
    cross = powers = np.zeros(_POINTS, dtype=np.complex)
    for weight, (its_cross, its_powers) in zip(_BOXCAR, recent):
        cross, powers = cross + its_cross * weight, powers + its_powers * weight
    powers = np.fft.ifft(powers)
    return _squared(np.fft.ifft(cross)) / (np.real(powers) * np.imag(powers))


def _squared(values: "np.ndarray") -> "np.ndarray":
    real, imaginary = np.real(values), np.imag(values)
    return real * real + imaginary * imaginary
