"""Heart-surface potentials from body-surface ones, by zero-order Tikhonov regularisation."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..arithmetic import Array

WEIGHTS = np.logspace(-6, 0, 121)  # the candidates, as fractions of the largest singular value

_ROBUSTNESS = 0.1  # Lukas's gamma: 1 is plain cross-validation, which at times smooths too little
_SLOPE_S = 0.002  # the deviation of the Gaussian over which a slope is taken


class Solution(NamedTuple):
    potentials: Array  # of shape (nodes, samples)
    weight: float
    misfit: float  # what the solution leaves of the body's potentials, as a fraction of them
    scores: Array  # the criterion for each of WEIGHTS


def solve(transfer: Array, body: Array, weight: float | None = None) -> Solution:
    """Minimise |A x - b|² + (weight |A|)² |x|², with one weight for all the samples.

    Without a `weight`, it is chosen by robust generalised cross-validation (Lukas, 2006).
    """
    left, singular, right = np.linalg.svd(transfer, full_matrices=False)
    inside = left.T @ body
    powers, total = (inside**2).sum(axis=1), (body**2).sum()
    outside = max(total - powers.sum(), 0)
    squares = (singular / singular[0]) ** 2

    def residual(weights: Array) -> tuple[Array, Array]:
        kept = squares / (squares + weights[:, None] ** 2)
        return (1 - kept) ** 2 @ powers + outside, kept

    residuals, kept = residual(WEIGHTS)
    scores = residuals / (len(body) - kept.sum(axis=1)) ** 2
    scores *= _ROBUSTNESS + (1 - _ROBUSTNESS) * (kept**2).sum(axis=1) / len(body)
    weight = weight or float(WEIGHTS[scores.argmin()])
    gains = singular / (singular**2 + (weight * singular[0]) ** 2)
    misfit = np.sqrt(residual(np.array([weight]))[0][0] / (total or 1))
    return Solution(right.T @ (gains[:, None] * inside), weight, float(misfit), scores)


def activation_times(potentials: Array, fs: float) -> Array:
    """When each node's potential falls fastest, in seconds; NaN if it never falls."""
    smooth = ndimage.gaussian_filter1d(potentials, _SLOPE_S * fs, mode="nearest")
    slopes = np.gradient(smooth, axis=1)
    nodes, steepest = np.arange(len(slopes)), slopes.argmin(axis=1)
    around = (steepest + np.array([[-1], [0], [1]])).clip(0, slopes.shape[1] - 1)
    before, at, after = slopes[nodes, around]
    bend = before - 2 * at + after
    between = (before - after) / np.where(bend > 0, 2 * bend, np.inf)  # a parabola's lowest point
    times = (steepest + between).clip(0, slopes.shape[1] - 1) / fs
    return np.where(at < 0, times, np.nan)
