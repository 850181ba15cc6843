"""A stretch of signal that a user has marked."""

import numpy as np

from ..arithmetic import Array

Span = tuple[float, float]  # seconds

_FEWEST_SAMPLES = 4


class MarkError(ValueError):
    """A mark cannot be used. The message names the cause and the cure."""


def to_samples(name: str, span: Span, signals: Array, fs: float, longest_s: float) -> slice:
    """The samples of a mark that lies on something."""
    start, end = span
    mark, seconds = f"the {name} mark {start:g}-{end:g} s", signals.shape[1] / fs
    if not start < end:
        raise MarkError(f"{mark} is reversed or empty; give its onset first, and then its end")
    if start < 0 or end > seconds:
        raise MarkError(f"{mark} lies outside the recording's {seconds:g} s; mark a wave inside")
    part = slice(round(start * fs), round(end * fs))
    if part.stop - part.start < _FEWEST_SAMPLES or end - start > longest_s:
        raise MarkError(
            f"{mark} must be from {_FEWEST_SAMPLES / fs:.3g} to {longest_s:g} s long; "
            "mark one wave, in seconds"
        )
    ranges = np.ptp(signals[:, part], axis=1)
    if np.isnan(ranges).all():
        raise MarkError(f"{mark} lies in a gap; mark a wave that was recorded")
    if not np.nanmax(ranges):
        raise flat(name, span)
    return part


def flat(name: str, span: Span) -> MarkError:
    return MarkError(
        f"the {name} mark {span[0]:g}-{span[1]:g} s lies on a flat stretch; mark a wave"
    )
