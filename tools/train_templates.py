"""Retrain the bundled models.

    python tools/train_templates.py ecg abp ppg [--folds 3]

With --folds nothing is written: the errors are for subjects that the model was not trained on.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from beatwarp_ref import Model, Settings
from beatwarp_ref.arithmetic import ARITHMETICS, Array
from beatwarp_ref.condition import MARGIN
from beatwarp_ref.fields import ABSENT, FS, KINDS, boundary_fields
from beatwarp_ref.frames import Feature, cut_windows
from beatwarp_ref.sharpening import sharpen
from beatwarp_ref.stages import Beats, Warped
from beatwarp_ref.training import (
    ECG_PARTS,
    PULSE_PARTS,
    Examples,
    cluster,
    train_chain,
)
from beatwarp_ref.warp import Band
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

LICENCE = (
    "from PhysioNet (Goldberger et al., 2000), under the Open Data Commons Attribution licence"
)
PULSE_CREDIT = (
    f"Trained on the PhysioNet/CinC Challenge 2015 records (Clifford et al.), {LICENCE}. "
    "Peaks and notches were marked by rule, not by a person."
)
ECG_CREDIT = (
    "Trained on the Lobachevsky University Database (Kalyakulina et al., 2020), "
    f"whose waves cardiologists marked, {LICENCE}."
)


@dataclass(frozen=True)
class Recipe:
    features: tuple[Feature, ...]
    window: tuple[int, int]
    band: Band
    classes: int
    rounds: int  # of sharpening
    credit: str


_PULSE = Recipe(
    (Feature("slope", 2, 48), Feature("slope", 5, 255)), (0, 72), Band(2, 8, 28), 3, 0, PULSE_CREDIT
)
RECIPES = {
    "ecg": Recipe(
        (Feature("steepness", 1, 24), Feature("slope", 5, 96)),
        (48, 80),
        Band(3, 8, 32),
        7,
        160,
        ECG_CREDIT,
    ),
    "abp": _PULSE,
    "ppg": _PULSE,
}
LEADS = ("ii", "i", "avf", "v2", "v5", "v6")  # the first is the one that is scored
REBOUND = 30  # the samples after the notch that get a template of their own


@dataclass(frozen=True)
class Marked:
    """A signal's detected beats, and the true boundaries of some: NaN for a wave that is absent."""

    subject: str
    beats: Beats
    indexes: Array
    marks: Array
    scored: bool = True


def load(kind: str) -> list[Marked]:
    if kind == "ecg":
        return [_marked_ecg(r.name, read_waves(r, x, x), x) for r in records("ludb") for x in LEADS]
    pulses = [read_beats(record, kind.upper(), "ref") for record in records(kind)]
    return [_marked_by_rule(pulse.subject, _detect(pulse.samples, kind)) for pulse in pulses]


def train(kind: str, recipe: Recipe, signals: Sequence[Marked]) -> Model:
    parts = ECG_PARTS if kind == "ecg" else PULSE_PARTS
    examples = Examples.join([_examples(marked, recipe) for marked in signals])
    marked = examples.select(np.isfinite(examples.cuts).all(axis=1) & examples.complete(parts))
    groups = cluster(marked, parts, recipe.classes)
    averaged = [train_chain(f"shape_{i}", group, parts) for i, group in enumerate(groups, 1)]
    chains = sharpen(averaged, recipe.band, examples.windows, examples.spans(parts), recipe.rounds)
    unbiased = (0,) * signals[0].marks.shape[1]
    model = Model(
        kind,
        recipe.features,
        recipe.window,
        recipe.band,
        unbiased,
        chains,
        recipe.credit,
    )
    bias = -np.nanmean(errors(model, signals), axis=0)
    return replace(model, bias=tuple(round(samples) for samples in bias.tolist()))


def errors(model: Model, signals: Sequence[Marked]) -> Array:
    """Found less true, in samples, for each marked beat: NaN where either is absent, or far off."""
    rows = []
    for marked in (signal for signal in signals if signal.scored):
        found = Warped(marked.beats, model, Settings(model.kind)).delineation.boundaries
        found = found[marked.indexes, : len(model.bias)]
        error = np.where(found == ABSENT, np.nan, found - marked.marks)
        rows.append(np.where(np.abs(error) <= WINDOW, error, np.nan))
    return np.vstack(rows)


def cross_validate(kind: str, recipe: Recipe, signals: Sequence[Marked], folds: int) -> None:
    subjects = sorted({signal.subject for signal in signals})
    pooled = []
    for fold in range(folds):
        held = set(subjects[fold::folds])
        model = train(kind, recipe, [signal for signal in signals if signal.subject not in held])
        pooled.append(errors(model, [signal for signal in signals if signal.subject in held]))
    marks = np.isfinite(np.vstack([s.marks for s in signals if s.scored])).sum(axis=0)
    milliseconds = np.vstack(pooled).T * 1000 / FS
    for name, error, count in zip(boundary_fields(kind), milliseconds, marks, strict=False):
        found = 100 * np.isfinite(error).sum() / count
        print(
            f"{name:8} {found:5.1f}% found, {np.nanmean(error):+5.1f} ± {np.nanstd(error):4.1f} ms"
        )


def _examples(marked: Marked, recipe: Recipe) -> Examples:
    beats, marks = marked.beats, marked.marks
    windows = cut_windows(beats.signal, beats.framing, recipe.features, recipe.window)
    if beats.kind != "ecg":
        marks = np.c_[marks, marks[:, 1] + REBOUND]
    anchors = beats.framing.anchor[marked.indexes]
    return Examples.from_marks(windows.select(marked.indexes), anchors, marks)


def _detect(samples: Array, kind: str) -> Beats:
    return Beats(samples, np.zeros(len(samples), dtype=bool), kind, ARITHMETICS["integer"])


def _marked_ecg(subject: str, excerpt: Excerpt, lead: str) -> Marked:
    beats = _detect(excerpt.samples, "ecg")
    indexes, distance = nearest(beats.sample, excerpt.beats + MARGIN)
    found = distance <= WINDOW
    return Marked(subject, beats, indexes[found], excerpt.waves[found] + MARGIN, lead == LEADS[0])


def _marked_by_rule(subject: str, beats: Beats) -> Marked:
    """Every fifth pulse. The peak is the top of systole; the notch, the sharpest bend after it."""
    bend = gaussian_filter1d(np.diff(beats.signal.total).astype(float), 4, order=2)
    indexes = np.flatnonzero(np.diff(beats.sample).clip(80, 400) == np.diff(beats.sample))[::5]
    marks = []
    for onset, end in zip(beats.sample[indexes], beats.sample[indexes + 1], strict=True):
        latest = onset + min(2 * (end - onset) // 3, 115)
        peak = onset + np.argmax(beats.signal.height(np.arange(onset, latest - 20)))
        earliest = max(peak + 15, (onset + latest) // 2)
        marks.append((peak, earliest + np.argmax(bend[earliest:latest])))
    return Marked(subject, beats, indexes, np.array(marks, dtype=float).reshape(-1, 2))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kinds", nargs="+", choices=KINDS)
    parser.add_argument("--folds", type=int, default=0)
    arguments = parser.parse_args()
    for kind in arguments.kinds:
        if arguments.folds:
            cross_validate(kind, RECIPES[kind], load(kind), arguments.folds)
        else:
            model = train(kind, RECIPES[kind], load(kind))
            (REFERENCE_DATA / f"{kind}.json").write_text(model.to_text())
            (FIRMWARE_DATA / f"{kind}.bin").write_bytes(model.pack())


if __name__ == "__main__":
    main()
