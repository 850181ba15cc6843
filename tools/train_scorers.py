"""Retrain the scorers that detect beats and that pick out the ventricular ones.

    python tools/train_scorers.py ecg_detector pulse_detector ecg_labeller [--folds 3]

A detector's inputs depend on its own earlier decisions. So the first round follows the truth, and
each later round adds what the last network met, its own mistakes included. For a few seconds at a
time it is also made to count hiss, or pulses double or half, so that it learns to break out of a
wrong rhythm.

With --folds nothing is written: the figures are for subjects that the network was not trained on.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.ndimage import median_filter

from beatwarp_ref.arithmetic import ARITHMETICS, Array
from beatwarp_ref.candidates import Candidates, find_candidates
from beatwarp_ref.condition import MARGIN, condition
from beatwarp_ref.fields import FS
from beatwarp_ref.network import Network, Pairs, inputs
from beatwarp_ref.stages import Beats
from corpus import (
    WINDOW,
    Excerpt,
    nearest,
    read_beats,
    records,
)
from fitting import fit, write_networks
from hardships import harden, lead_off, simulated

MATH = ARITHMETICS["integer"]
UNKNOWN = -1

Examples = tuple[Array, Array, Array]  # inputs, right answers, and the answers that were given


class Recipe(NamedTuple):
    units: int
    rounds: int
    decay: float
    repeats: int  # of what is met in the scored recordings, so that hardships do not swamp them
    lean: float  # F1 is highest where a beat at a little under even odds counts
    examples: int = 12_000_000


RECIPES = {
    "ecg_detector": Recipe(24, 3, 0.003, 3, 0.4, 30_000_000),
    "pulse_detector": Recipe(24, 4, 0.003, 4, 0.3),
    "ecg_labeller": Recipe(10, 1, 0.1, 1, 0),
}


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
    bedside = [read_beats(r, "II", "ref") for kind in ("abp", "ppg") for r in records(kind)]
    return first, second + bedside


def lessons(name: str, sources: list[Excerpt], random: Generator) -> list[Excerpt]:
    """Fresh material for one round."""
    kinds = ("abp", "ppg") if name == "pulse_detector" else ("ecg",)
    material = []
    for source in sources:
        copies = min(len(source.signal) // (40 * FS if kinds == ("ecg",) else 20 * FS), 24)
        material += [harden(source, kinds[0], 50, random) for _ in range(copies)]
    material += [simulated(random.choice(kinds), random) for _ in range(300)]
    return material + [lead_off(random) for _ in range(350)]


def meet(name: str, network: Network | None, excerpt: Excerpt) -> Examples:
    """Run the pipeline over an excerpt, deciding by `network`, or by the truth without one."""
    samples, missing = excerpt.samples, np.zeros(len(excerpt.signal), dtype=bool)
    kind = "abp" if name == "pulse_detector" else "ecg"
    truth = _truth(name, excerpt, _candidates(excerpt, kind))
    if name == "ecg_labeller":
        return _meet_labeller(network, samples, missing, truth)
    score = network.scorer(MATH) if network else lambda at, _: 512 * (truth[at] == 1) - 256
    met, turns = [], cycle((True, False))

    def scorer(at: int, pairs: Pairs) -> int:
        answer = int(score(at, pairs))
        if truth[at] != UNKNOWN:
            met.append((*inputs(pairs, MATH).tolist(), truth[at], answer > 0))
        if at - MARGIN in excerpt.misled:
            # Take every peak, or now and then only every other beat.
            halving = excerpt.misled.stop % 4 == 0
            return 256 if not halving or (truth[at] == 1 and next(turns)) else -256
        return answer

    Beats(samples, missing, kind, MATH, detector=scorer)
    table = np.array(met, dtype=np.int16).reshape(len(met), -1 if met else 2)
    return table[:, :-2], table[:, -2], table[:, -1]


def _meet_labeller(
    network: Network | None, samples: Array, missing: Array, truth: dict[int, int]
) -> Examples:
    met = []

    def scorer(at: Array, given: Array) -> Array:
        right = np.array([truth[each] for each in at.tolist()], dtype=int)
        answer = network.runner(MATH)(given) if network else 512 * (right == 1) - 256
        met.append(np.column_stack((given, right, answer > 0))[right != UNKNOWN])
        return answer

    _ = Beats(samples, missing, "ecg", MATH, labeller=scorer).labels_and_scores
    table = np.vstack(met).astype(np.int16)
    return table[:, :-2], table[:, -2], table[:, -1]


def train(
    name: str, scored: list[Excerpt], others: list[Excerpt], run: Callable[..., list[Examples]]
) -> Network:
    recipe, random, network = RECIPES[name], np.random.default_rng(0), None
    examples: list[Examples] = []
    for _ in range(recipe.rounds):
        job = partial(meet, name, network)
        met = run(job, scored) * recipe.repeats + run(
            job, others + lessons(name, scored + others, random)
        )
        examples += [example for example in met if len(example[0])]
        given, right, _ = (np.concatenate(column) for column in zip(*examples, strict=True))
        network = fit(given, right, recipe.units, recipe.decay, recipe.examples, recipe.lean)
    assert network
    return network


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
        if name == "pulse_detector" and index.size:  # a heartbeat that gave next to no pulse
            usual = median_filter(candidates.height[index], 9)
            right[index[20 * candidates.height[index] < usual]] = UNKNOWN
    right[excerpt.unmarked[at.clip(0, len(excerpt.unmarked) - 1)]] = UNKNOWN
    return dict(zip(candidates.at.tolist(), right.tolist(), strict=True))


def _moved_to_upstrokes(excerpt: Excerpt) -> Excerpt:
    """Move the beats of the simultaneous ECG by the delay at which most of the upstrokes lie."""
    candidates = _candidates(excerpt, "abp")
    at = candidates.at - MARGIN

    def support(delay: int) -> float:
        index, distance = nearest(at, excerpt.beats + delay)
        return float(np.sum(np.sqrt(candidates.height[index]) * np.maximum(12 - distance, 0)))

    beats = excerpt.beats + max(range(20, 280, 2), key=support)
    beats = beats[beats < len(excerpt.signal)]
    steps = np.arange(len(excerpt.signal))
    unmarked = (steps < beats[0] - WINDOW) | (steps > beats[-1] + WINDOW)
    return replace(excerpt, beats=beats, symbols=excerpt.symbols[: len(beats)], unmarked=unmarked)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="+", choices=list(RECIPES))
    parser.add_argument("--folds", type=int, default=0)
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:

        def run(job: Callable[[Excerpt], Examples], excerpts: list[Excerpt]) -> list[Examples]:
            return list(pool.map(job, excerpts, chunksize=4))

        for name in arguments.names:
            scored, others = load(name)
            if not arguments.folds:
                network = train(name, scored, others, run)
                write_networks(name, [network])
                continue
            count: Counter[tuple[int, int]] = Counter()
            for fold in range(arguments.folds):
                held = scored[fold :: arguments.folds]
                subjects = {excerpt.subject for excerpt in held}
                kept, more = (
                    [e for e in group if e.subject not in subjects] for group in (scored, others)
                )
                network = train(name, kept, more, run)
                for _, right, answered in run(partial(meet, name, network), held):
                    count.update(zip(right.tolist(), answered.tolist(), strict=True))
            print(f"{name}: {count[1, 1]} right, {count[1, 0]} missed, {count[0, 1]} false")


if __name__ == "__main__":
    main()
