"""Networks with one hidden layer, one output and 8-bit weights."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import TypeAlias

import numpy as np

from .arithmetic import Arithmetic, Array, Number

Pairs: TypeAlias = Sequence[tuple[Number, Number]]
Scorer: TypeAlias = Callable[[int, Pairs], Number]  # (position, pairs) -> log odds

WEIGHT_ONE = 32
LOGIT_ONE = 64  # an input, a hidden unit or an output of 1
BIAS_INPUT = 256


@dataclass(frozen=True)
class Network:
    """Weights from -128 to 127. Each row of `hidden`, and `output`, ends with its bias."""

    hidden: Array
    output: Array

    def runner(self, math: Arithmetic) -> Callable[[Array], Array]:
        """A function of a row of inputs from -128 to 127, or of many rows."""
        weights, bias = self.hidden[:, :-1].T.astype(math.dtype), BIAS_INPUT * self.hidden[:, -1]
        output, output_bias = self.output[:-1], BIAS_INPUT * self.output[-1]

        def run(given: Array) -> Number:
            units = np.maximum(math.divide(given @ weights + bias, WEIGHT_ONE), 0)
            return math.divide(units @ output + output_bias, WEIGHT_ONE)

        return run

    def scorer(self, math: Arithmetic) -> Scorer:
        run = self.runner(math)
        return lambda _at, pairs: run(inputs(pairs, math)).item()

    def pack(self) -> bytes:
        """For a board: the counts of inputs and units, each unit's row, and the output's bias."""
        units, columns = self.hidden.shape
        rows = np.c_[self.hidden, self.output[:-1]]
        weights = np.r_[rows.ravel(), self.output[-1]] + 128
        return bytes([columns - 1, units, *weights.tolist()])


def inputs(pairs: Pairs, math: Arithmetic) -> Array:
    """Each pair as the first number's share of both, centred on zero."""
    parts, rests = np.array(tuple(zip(*pairs, strict=True)), dtype=math.dtype)
    return np.asarray(math.share(parts, rests) - 128)


@cache
def bundled_networks(name: str) -> tuple[Network, ...]:
    content = json.loads((resources.files(__package__) / "data" / f"{name}.json").read_bytes())
    return tuple(Network(np.array(each["hidden"]), np.array(each["output"])) for each in content)


def bundled_scorer(name: str, math: Arithmetic) -> Scorer:
    return bundled_networks(name)[0].scorer(math)
