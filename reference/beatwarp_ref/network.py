"""A scorer with one hidden layer and 8-bit weights, fed with comparisons of pairs of numbers."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import TypeAlias

import numpy as np

from .arithmetic import Arithmetic, Array, Number

Pairs: TypeAlias = Sequence[tuple[Number, Number]]
Scorer: TypeAlias = Callable[[int, Pairs], Number]  # (position, pairs) -> score

WEIGHT_ONE = 32
LOGIT_ONE = 64  # an input, a hidden unit or a score of 1
BIAS_INPUT = 256


@dataclass(frozen=True)
class Network:
    """Weights from -128 to 127. Each row of `hidden`, and `output`, ends with its bias."""

    hidden: Array
    output: Array

    def scorer(self, math: Arithmetic) -> Scorer:
        """A function whose score is the log odds, in units of 1 / LOGIT_ONE."""
        weights, bias = self.hidden[:, :-1].astype(math.dtype), BIAS_INPUT * self.hidden[:, -1]
        output, output_bias = self.output[:-1], BIAS_INPUT * self.output[-1]

        def score(_at: int, pairs: Pairs) -> Number:
            units = np.maximum(math.divide(weights @ inputs(pairs, math) + bias, WEIGHT_ONE), 0)
            return math.divide(output @ units + output_bias, WEIGHT_ONE).item()

        return score

    def to_text(self) -> str:
        rows = ",\n".join(f"  {row}" for row in self.hidden.tolist())
        return f'{{\n "hidden": [\n{rows}\n ],\n "output": {self.output.tolist()}\n}}\n'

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
def bundled_network(name: str) -> Network:
    content = json.loads((resources.files(__package__) / "data" / f"{name}.json").read_bytes())
    return Network(np.array(content["hidden"]), np.array(content["output"]))
