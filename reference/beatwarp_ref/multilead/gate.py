"""The amplitude gate: step 560 of EP 2 704 628.

Departures from the patent:

- The lower of two Gaussians is fitted again, as there may be more than two kinds of wave.
- Two count as apart when they cross beyond 2.5 deviations of the lower one.
- No error that is small, or that noise explains, is rejected. At 2.5 deviations alone, one good
  wave in 160 would be.
"""

from typing import NamedTuple

import numpy as np

from ..arithmetic import Array

DEVIATIONS = 2.5

_SMALL = 0.2  # of the template's size
_NOISE_MARGIN = 2.2  # times the third smallest error
_NARROWEST = 0.04  # a Gaussian's deviation over its mean
_FEWEST_ALIKE = 4  # fewer make no kind of their own
_ROUNDS = 30
_MOST_FITTED = 2000


class Gaussian(NamedTuple):
    mean: float
    deviation: float
    weight: float  # how many errors it stands for

    def log_density(self, values: Array) -> Array:
        height = np.log(self.weight / self.deviation / np.sqrt(2 * np.pi))
        return np.asarray(height - ((values - self.mean) / self.deviation) ** 2 / 2)


class Gate(NamedTuple):
    """The Gaussians are of the errors that pass, and of the next ones if those are apart."""

    limit: float
    gaussians: tuple[Gaussian, ...]


def fit_gate(errors: Array) -> Gate:
    """The errors are fractions of the template's size."""
    errors = np.sort(errors)[:: len(errors) // _MOST_FITTED + 1]
    if len(errors) < 3:
        return Gate(_SMALL + float(errors[:1].sum()), ())
    small, explained = np.hypot(_SMALL, np.array([1, _NOISE_MARGIN]) * errors[2]).tolist()
    apart = None
    while errors[-1] > small and (pair := _two_gaussians(errors)):
        lower, upper = pair
        between = np.linspace(lower.mean, upper.mean, 500)
        crossing = between[np.argmax(upper.log_density(between) > lower.log_density(between))]
        gap = upper.mean - lower.mean - DEVIATIONS * (lower.deviation + upper.deviation)
        is_another_wave = gap > 0 and min(lower.weight, upper.weight) > _FEWEST_ALIKE
        limit = max(float(crossing), small if is_another_wave else explained)
        if crossing < lower.mean + DEVIATIONS * lower.deviation or limit >= errors[-1]:
            break
        apart, errors = Gate(limit, pair), errors[errors <= limit]
    one = _gaussian(errors, np.ones(len(errors)))
    return apart or Gate(max(one.mean + DEVIATIONS * one.deviation, explained), (one,))


def _gaussian(values: Array, weights: Array) -> Gaussian:
    count = weights.sum() + 1e-12
    mean = weights @ values / count
    deviation = np.sqrt(weights @ (values - mean) ** 2 / count)
    return Gaussian(float(mean), float(max(deviation, _NARROWEST * mean, 1e-9)), float(count))


def _two_gaussians(errors: Array) -> tuple[Gaussian, Gaussian] | None:
    """The likeliest pair, by expectation-maximisation from several cuts of the sorted errors."""
    count = len(errors)
    widest = np.argsort(errors[1:] / (errors[:-1] + _SMALL / 10))[-3:] + 1
    cuts = {cut for cut in (*widest, count // 4, count // 2, 3 * count // 4) if 3 <= cut < count}
    fits = []
    for cut in sorted(cuts):
        shares = (np.arange(count) < cut).astype(np.float64)
        for _ in range(_ROUNDS):
            pair = _gaussian(errors, shares), _gaussian(errors, 1 - shares)
            first, second = (gaussian.log_density(errors) for gaussian in pair)
            shares = np.exp(first - np.logaddexp(first, second))
        fits.append((np.logaddexp(first, second).sum(), min(pair), max(pair)))
    return max(fits)[1:] if fits else None
