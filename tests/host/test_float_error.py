"""The summary of the integers' error, on tables whose error is known."""

import numpy as np
import pytest

from beatwarp_host.float_error import Spread, float_error
from beatwarp_ref.fields import ABSENT, beat_fields


def table(dtype, **columns):
    absent = [ABSENT] * len(columns["sample"])
    return {name: np.array(columns.get(name, absent), dtype) for name in beat_fields("abp")}


def test_beats_are_matched_by_sample_and_absent_values_left_out():
    integers = table(
        np.int64,
        sample=[50, 100, 300, 500, 700],
        notch=[99, 160, 360, 560, ABSENT],
        adsr=[9999, 1000, 1000, 1000, 1000],
        label=[3, 0, 0, 1, 0],
        class_index=[0, 0, 1, 1, 0],
    )
    floats = table(
        np.float64,
        sample=[100, 300, 500, 700, 900, 1100],
        notch=[160, 362, 550, 760, 0, 0],
        adsr=[1000.5, 999.5, 1000.5, ABSENT, 0, 0],
        label=[0, 0, 0, 0, 0, 0],
        class_index=[0, 0, 0, 0, 0, 0],
    )
    error = float_error(integers, floats, "abp")
    assert (error.matched, error.integer_only, error.float_only) == (4, 1, 2)
    assert error.boundaries == {"notch": Spread(2, pytest.approx(9.84), 10, 3)}
    assert error.ratios == {"adsr": Spread(0.0005, 0.0005, 0.0005, 3)}
    assert error.agreement == {"label": 0.75, "class_index": 0.5}


def test_no_beats_give_no_figures():
    error = float_error(table(np.int64, sample=[]), table(np.float64, sample=[]), "abp")
    assert (error.matched, error.boundaries, error.ratios, error.agreement) == (0, {}, {}, {})
