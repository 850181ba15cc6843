"""Fit a network in floating point, round it to 8 bits, and write it for both packages."""

import warnings
from collections.abc import Sequence

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier, MLPRegressor

from beatwarp_ref.arithmetic import Array
from beatwarp_ref.network import BIAS_INPUT, LOGIT_ONE, WEIGHT_ONE, Network
from corpus import FIRMWARE_DATA, REFERENCE_DATA


def fit(
    given: Array, right: Array, units: int, decay: float, examples: int, lean: float = 0
) -> Network:
    """A classifier for whole `right` answers, else a regressor, shown about so many `examples`.

    `decay` is the penalty on large weights, and `lean` is added to the output.
    """
    kind = MLPRegressor if right.dtype.kind == "f" else MLPClassifier
    epochs = max(4, examples // len(given) // 2)
    fitter = kind(hidden_layer_sizes=(units,), alpha=decay, batch_size=512, warm_start=True)
    fitter.set_params(max_iter=epochs, n_iter_no_change=2 * epochs, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for rate in (0.01, 0.001):
            fitter.set_params(learning_rate_init=rate)
            fitter.fit(given.astype(np.float32) / LOGIT_ONE, right)
    fitter.intercepts_[1] += lean
    hidden, (output,) = (
        np.c_[weights.T, bias * LOGIT_ONE / BIAS_INPUT]
        for weights, bias in zip(fitter.coefs_, fitter.intercepts_, strict=True)
    )
    # A rectified unit can trade gain with its output weight: balance the two before rounding.
    trade = np.sqrt((np.abs(output[:-1]) + 1e-6) / (np.abs(hidden).max(axis=1) + 1e-6))
    hidden, output = hidden * trade[:, None], output / np.r_[trade, 1]
    # A steeper score than 8 bits can hold keeps its sign when scaled down.
    excess = max(1, WEIGHT_ONE * max(np.abs(hidden).max(), np.abs(output[:-1]).max()) / 127)
    hidden, output = hidden / excess, output / np.r_[[excess] * units, excess**2]
    return Network(*(np.rint(WEIGHT_ONE * w).clip(-128, 127).astype(int) for w in (hidden, output)))


def write_networks(name: str, networks: Sequence[Network]) -> None:
    (REFERENCE_DATA / f"{name}.json").write_text("[" + ", ".join(map(_as_text, networks)) + "]\n")
    (FIRMWARE_DATA / f"{name}.bin").write_bytes(b"".join(each.pack() for each in networks))


def _as_text(network: Network) -> str:
    rows = ",\n".join(f"  {row}" for row in network.hidden.tolist())
    return f'{{\n "hidden": [\n{rows}\n ],\n "output": {network.output.tolist()}\n}}'
