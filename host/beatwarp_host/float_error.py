"""How far the integer pipeline's beats are from the float pipeline's."""

from dataclasses import dataclass

import numpy as np

from beatwarp_ref import fields

from .job import Beats


@dataclass(frozen=True)
class Spread:
    """The absolute error of one field, over the `count` matched beats that have it in both."""

    median: float
    p99: float
    worst: float
    count: int


@dataclass(frozen=True)
class FloatError:
    """The error over the beats that both pipelines put at the same sample.

    A field that no matched beat has in both is left out.
    """

    matched: int
    integer_only: int
    float_only: int
    boundaries: dict[str, Spread]
    """In samples at 250 Hz."""
    ratios: dict[str, Spread]
    """As plain ratios, not thousandths."""
    agreement: dict[str, float]
    """The share of matched beats, from 0 to 1, with an equal `label` and `class_index`."""


def float_error(integers: Beats, floats: Beats, kind: str) -> FloatError:
    """Measure the beats of the integer pipeline against those of the float one."""
    _, ours, theirs = np.intersect1d(integers["sample"], floats["sample"], return_indices=True)

    def spreads(names: tuple[str, ...], unit: int) -> dict[str, Spread]:
        result = {}
        for name in names:
            rounded, exact = integers[name][ours], floats[name][theirs]
            both = (rounded != fields.ABSENT) & (exact != fields.ABSENT)
            if both.any():
                errors = np.abs(rounded[both] - exact[both]) / unit
                median, p99, worst = np.percentile(errors, (50, 99, 100)).tolist()
                result[name] = Spread(median, p99, worst, len(errors))
        return result

    return FloatError(
        matched=len(ours),
        integer_only=len(integers["sample"]) - len(ours),
        float_only=len(floats["sample"]) - len(ours),
        boundaries=spreads(tuple(fields.position_fields(kind))[1:], 1),
        ratios=spreads(tuple(fields.RATIOS), fields.ONE),
        agreement={
            name: float(np.mean(integers[name][ours] == floats[name][theirs]))
            for name in ("label", "class_index")
            if len(ours)
        },
    )
