"""Networks with one hidden layer, one output and 8-bit weights."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import chain
from typing import TypeAlias

import numpy as np

from .arithmetic import Arithmetic, Array, Number

Pairs: TypeAlias = Sequence[tuple[Number, Number]]
Scorer: TypeAlias = Callable[[int, Pairs], Number]  # (position, pairs) -> log odds
# Where no score bears on the next, many beats are scored at once.
BatchScorer: TypeAlias = Callable[[Array, Array], Array]  # (positions, rows of inputs) -> log odds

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

    def batch_scorer(self, math: Arithmetic) -> BatchScorer:
        run = self.runner(math)
        return lambda _at, given: run(given)

    def pack(self) -> bytes:
        """For a board: the counts of inputs and units, each unit's row, and the output's bias."""
        units, columns = self.hidden.shape
        rows = np.c_[self.hidden, self.output[:-1]]
        weights = np.r_[rows.ravel(), self.output[-1]] + 128
        return bytes([columns - 1, units, *weights.tolist()])


def inputs(pairs: Pairs, math: Arithmetic) -> Array:
    """Each pair as the first number's share of both, centred on zero."""
    numbers = np.fromiter(chain.from_iterable(pairs), math.dtype, 2 * len(pairs))
    return np.asarray(math.share(numbers[::2], numbers[1::2]) - 128)


def input_rows(pairs: Pairs, math: Arithmetic) -> Array:
    """The same for pairs of columns: a row for each beat."""
    return np.column_stack([math.share(part, rest) - 128 for part, rest in pairs])


@cache
def bundled_networks(name: str) -> tuple[Network, ...]:
    content = json.loads((resources.files(__package__) / "data" / f"{name}.json").read_bytes())
    return tuple(Network(np.array(each["hidden"]), np.array(each["output"])) for each in content)
