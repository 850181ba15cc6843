"""Retrain the scorers that detect beats and that pick out the ventricular ones.

    python tools/train_scorers.py ecg_detector pulse_detector ecg_labeller [--folds 3]

A detector's inputs depend on its own earlier decisions. So the first round follows the truth, and
each later round adds what the last network met, its own mistakes included. With --folds nothing
is written: the figures are for subjects that the network was not trained on.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from beatwarp_ref.arithmetic import ARITHMETICS, Array
from beatwarp_ref.candidates import Candidates, find_candidates
from beatwarp_ref.condition import MARGIN, condition
from beatwarp_ref.fields import FS
from beatwarp_ref.network import BIAS_INPUT, LOGIT_ONE, WEIGHT_ONE, Network, Pairs, inputs
from beatwarp_ref.stages import Beats
from corpus import (
    FIRMWARE_DATA,
    REFERENCE_DATA,
    WINDOW,
    Excerpt,
    nearest,
    read_beats,
    read_waves,
    records,
)
from hardships import harden, lead_off, simulated

MATH = ARITHMETICS["integer"]
UNITS = {"ecg_detector": 16, "pulse_detector": 12, "ecg_labeller": 8}
ROUNDS = {"ecg_detector": 3, "pulse_detector": 3, "ecg_labeller": 1}
UNKNOWN = -1

Examples = tuple[Array, Array, Array]  # inputs, right answers, and the answers that were given


def load(name: str) -> tuple[list[Excerpt], list[Excerpt]]:
    """The recordings that are both scored and trained on, and those only trained on."""
    if name == "pulse_detector":
        pulses = [
            read_beats(record, kind.upper(), "ref")
            for kind in ("abp", "ppg")
            for record in records(kind)
        ]
        return [_moved_to_upstrokes(excerpt) for excerpt in pulses], []
    first, second = ([read_beats(r, lead, "atr") for r in records("mitdb")] for lead in (0, 1))
    if name == "ecg_labeller":
        return first, second
    leads = ("i", "ii", "iii", "avl", "v1", "v2", "v3", "v5")
    return first, second + [read_waves(r, lead, lead) for r in records("ludb") for lead in leads]


def lessons(name: str, sources: list[Excerpt], random: Generator) -> list[Excerpt]:
    """Fresh material for one round."""
    kinds = ("abp", "ppg") if name == "pulse_detector" else ("ecg",)
    material = []
    for source in sources:
        copies = min(len(source.signal) // (40 * FS), 24)
        material += [harden(source, kinds[0], 50, random) for _ in range(copies)]
        material.append(source)
    material += [simulated(random.choice(kinds), random) for _ in range(300)]
    return material + [lead_off(random) for _ in range(250)]


def meet(name: str, network: Network | None, excerpt: Excerpt) -> Examples:
    """Run the pipeline over an excerpt, deciding by `network`, or by the truth without one."""
    samples, missing = excerpt.samples, np.zeros(len(excerpt.signal), dtype=bool)
    kind = "abp" if name == "pulse_detector" else "ecg"
    truth = _truth(name, excerpt, _candidates(excerpt, kind))
    score = network.scorer(MATH) if network else lambda at, _: 512 * (truth[at] == 1) - 256
    met = []

    def scorer(at: int, pairs: Pairs) -> int:
        answer = int(score(at, pairs))
        if truth[at] != UNKNOWN:
            met.append((*inputs(pairs, MATH).tolist(), truth[at], answer > 0))
        return answer

    if name == "ecg_labeller":
        _ = Beats(samples, missing, kind, MATH, labeller=scorer).labels_and_scores
    else:
        Beats(samples, missing, kind, MATH, detector=scorer)
    table = np.array(met, dtype=np.int16).reshape(len(met), -1 if met else 2)
    return table[:, :-2], table[:, -2], table[:, -1]


def train(name: str, sources: list[Excerpt], run: Callable[..., list[Examples]]) -> Network:
    random, network = np.random.default_rng(0), None
    examples: list[Examples] = []
    for _ in range(ROUNDS[name]):
        met = run(partial(meet, name, network), lessons(name, sources, random))
        examples += [example for example in met if len(example[0])]
        given, right, _ = (np.concatenate(column) for column in zip(*examples, strict=True))
        network = _fit(given, right, UNITS[name])
    assert network
    return network


def _fit(given: Array, right: Array, units: int) -> Network:
    epochs = max(6, 6_000_000 // len(given))
    fitter = MLPClassifier((units,), alpha=0.003, batch_size=512, random_state=0, warm_start=True)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for rate in (0.01, 0.001):
            fitter.set_params(learning_rate_init=rate, max_iter=epochs, n_iter_no_change=epochs)
            fitter.fit(given.astype(np.float32) / LOGIT_ONE, right)
    layers = [
        np.c_[weights.T, bias * LOGIT_ONE / BIAS_INPUT]
        for weights, bias in zip(fitter.coefs_, fitter.intercepts_, strict=True)
    ]
    hidden, output = layers[0], layers[1][0]
    # A rectified unit can trade gain with its output weight: balance the two before rounding.
    trade = np.sqrt((np.abs(output[:-1]) + 1e-6) / (np.abs(hidden).max(axis=1) + 1e-6))
    hidden, output = hidden * trade[:, None], output / np.r_[trade, 1]
    # A steeper score than 8 bits can hold keeps its sign when scaled down.
    excess = max(1, WEIGHT_ONE * max(np.abs(hidden).max(), np.abs(output[:-1]).max()) / 127)
    hidden, output = hidden / excess, output / np.r_[[excess] * units, excess**2]
    return Network(*(np.rint(WEIGHT_ONE * w).clip(-128, 127).astype(int) for w in (hidden, output)))


def _candidates(excerpt: Excerpt, kind: str) -> Candidates:
    missing = np.zeros(len(excerpt.signal), dtype=bool)
    return find_candidates(condition(excerpt.samples, missing, MATH), kind)


def _truth(name: str, excerpt: Excerpt, candidates: Candidates) -> dict[int, int]:
    """The right answer at each candidate."""
    at = candidates.at - MARGIN
    index, distance = nearest(at, excerpt.beats)
    index, symbols = index[distance <= WINDOW], excerpt.symbols[distance <= WINDOW]
    if name == "ecg_labeller":
        right = np.full(len(at), UNKNOWN)
        right[index] = np.where(
            np.isin(symbols, list("Ff/Q?")), UNKNOWN, np.isin(symbols, list("VE"))
        )
    else:
        right = np.zeros(len(at), dtype=int)
        right[index] = 1
    right[excerpt.unmarked[at.clip(0, len(excerpt.unmarked) - 1)]] = UNKNOWN
    return dict(zip(candidates.at.tolist(), right.tolist(), strict=True))


def _moved_to_upstrokes(excerpt: Excerpt) -> Excerpt:
    """Move the beats of the simultaneous ECG by the delay at which most of the upstrokes lie."""
    candidates = _candidates(excerpt, "abp")
    at = candidates.at - MARGIN

    def support(delay: int) -> float:
        index, distance = nearest(at, excerpt.beats + delay)
        return float(np.sum(np.sqrt(candidates.height[index]) * np.maximum(12 - distance, 0)))

    beats = excerpt.beats + max(range(20, 220, 2), key=support)
    beats = beats[beats < len(excerpt.signal)]
    steps = np.arange(len(excerpt.signal))
    unmarked = (steps < beats[0] - WINDOW) | (steps > beats[-1] + WINDOW)
    return replace(excerpt, beats=beats, symbols=excerpt.symbols[: len(beats)], unmarked=unmarked)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="+", choices=list(UNITS))
    parser.add_argument("--folds", type=int, default=0)
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:

        def run(job: Callable[[Excerpt], Examples], excerpts: list[Excerpt]) -> list[Examples]:
            return list(pool.map(job, excerpts, chunksize=4))

        for name in arguments.names:
            scored, others = load(name)
            if not arguments.folds:
                network = train(name, scored + others, run)
                (REFERENCE_DATA / f"{name}.json").write_text(network.to_text())
                (FIRMWARE_DATA / f"{name}.bin").write_bytes(network.pack())
                continue
            count: Counter[tuple[int, int]] = Counter()
            for fold in range(arguments.folds):
                held = scored[fold :: arguments.folds]
                subjects = {excerpt.subject for excerpt in held}
                network = train(
                    name, [e for e in scored + others if e.subject not in subjects], run
                )
                for _, right, answered in run(partial(meet, name, network), held):
                    count.update(zip(right.tolist(), answered.tolist(), strict=True))
            print(f"{name}: {count[1, 1]} right, {count[1, 0]} missed, {count[0, 1]} false")


if __name__ == "__main__":
    main()
