"""Retrain the bundled models, and the networks that check the ECG model's boundaries.

    python tools/train_templates.py ecg abp ppg
    python tools/train_templates.py ecg --folds 4

With --folds nothing is written: the figures are for subjects that nothing here was trained on.
"""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from beatwarp_ref import Model, Settings
from beatwarp_ref.arithmetic import ARITHMETICS, Array
from beatwarp_ref.condition import MARGIN
from beatwarp_ref.fields import ABSENT, FS, KINDS, boundary_fields
from beatwarp_ref.frames import Feature
from beatwarp_ref.network import Network
from beatwarp_ref.refine import MOST, NUDGE_UNIT, surroundings
from beatwarp_ref.sharpening import sharpen
from beatwarp_ref.stages import Warped
from beatwarp_ref.training import Examples, cluster, parts_of, train_chain
from beatwarp_ref.warp import Band
from corpus import FIRMWARE_DATA, REFERENCE_DATA, WINDOW
from fitting import fit, write_networks
from marked import Marked, load
from matching import Tally

MATH = ARITHMETICS["integer"]
LICENCE = (
    "from PhysioNet (Goldberger et al., 2000), under the Open Data Commons Attribution licence"
)
PULSE_CREDIT = (
    f"Trained on the PhysioNet/CinC Challenge 2015 records (Clifford et al.), {LICENCE}. "
    "Peaks and notches were marked by rule, not by a person."
)
ECG_CREDIT = (
    "Trained on the Lobachevsky University Database (Kalyakulina et al., 2020) and the QT Database "
    f"(Laguna et al., 1997), whose waves cardiologists marked, {LICENCE}."
)
SCORED_WEIGHT = 3  # lead II is what a one-lead monitor usually has


@dataclass(frozen=True)
class Recipe:
    features: tuple[Feature, ...]
    window: tuple[int, int]
    band: Band
    classes: int
    rounds: int  # of sharpening
    credit: str


_ECG_FEATURES = (Feature("steepness", 1, 8), Feature("slope", 4, 40))
_PULSE_FEATURES = (Feature("slope", 4, 96),)
RECIPES = {
    "ecg": Recipe(_ECG_FEATURES, (52, 80), Band(3, 8, 32), 6, 160, ECG_CREDIT),
    "abp": Recipe(_PULSE_FEATURES, (0, 64), Band(2, 10, 24), 2, 0, PULSE_CREDIT),
    "ppg": Recipe(_PULSE_FEATURES, (0, 60), Band(2, 10, 24), 2, 0, PULSE_CREDIT),
}


@dataclass(frozen=True)
class Trained:
    model: Model
    refiners: Sequence[Network] = ()
    p_wave: Network | None = None

    def boundaries(self, marked: Marked) -> Array:
        scorer = self.p_wave.batch_scorer(MATH) if self.p_wave else None
        warped = Warped(marked.beats, self.model, Settings(self.model.kind))
        return warped.delineate(self.refiners, scorer).boundaries


def train(kind: str, signals: Sequence[Marked]) -> Trained:
    model = _train_model(kind, signals)
    warped = [Warped(marked.beats, model, Settings(kind)) for marked in signals]
    errors = np.vstack([_errors(m, w) for m, w in zip(signals, warped, strict=True)])
    if kind != "ecg":
        bias = -np.rint(np.nanmean(errors, axis=0)).astype(int)
        return Trained(replace(model, bias=tuple(bias.tolist())))
    weights = np.concatenate([np.full(len(m.indexes), _weight(m)) for m in signals])
    refiners = []
    for boundary, error in enumerate(errors.T):
        given = np.vstack(
            [
                surroundings(m.beats.signal, m.beats.framing, w.marks(), boundary)[m.indexes]
                for m, w in zip(signals, warped, strict=True)
            ]
        )
        rows = np.arange(len(error)).repeat(weights * np.isfinite(error))
        nudges = -error[rows].clip(-MOST, MOST) / NUDGE_UNIT
        refiners.append(fit(given[rows], nudges, 8, 0.5, 1_500_000))
    return Trained(replace(model, refine=True), refiners, _train_p_wave(warped, refiners, signals))


def _weight(marked: Marked) -> int:
    return SCORED_WEIGHT if marked.scored == "ludb" else 1


def _train_model(kind: str, signals: Sequence[Marked]) -> Model:
    recipe, parts = RECIPES[kind], parts_of(kind)
    each = [marked.examples(recipe.features, recipe.window) for marked in signals]
    examples = Examples.join(each)
    whole = examples.select(np.isfinite(examples.cuts).all(axis=1) & examples.complete(parts))
    groups = cluster(whole, parts, recipe.classes)
    averaged = [train_chain(f"shape_{i}", group, parts) for i, group in enumerate(groups, 1)]
    examples = Examples.join(
        [e for e, m in zip(each, signals, strict=True) for _ in range(_weight(m))]
    )
    chains = sharpen(averaged, recipe.band, examples.windows, examples.spans(parts), recipe.rounds)
    unbiased = (0,) * signals[0].marks.shape[1]
    return Model(kind, recipe.features, recipe.window, recipe.band, unbiased, chains, recipe.credit)


def _errors(marked: Marked, warped: Warped) -> Array:
    """Found less true, in samples: NaN where there is no mark or no path, or they are far apart."""
    error = warped.marks()[marked.indexes] - marked.marks
    return np.where((np.abs(error) <= WINDOW) & warped.found[marked.indexes, None], error, np.nan)


def _train_p_wave(
    warped: Sequence[Warped], refiners: Sequence[Network], signals: Sequence[Marked]
) -> Network:
    rows = []
    for marked, paths in zip(signals, warped, strict=True):
        met: dict[int, Array] = {}

        def note(at: Array, given: Array, met: dict[int, Array] = met) -> Array:
            met.update(zip(at.tolist(), given, strict=True))
            return np.ones_like(at)

        paths.delineate(refiners, note)
        positions = marked.beats.detections.at[marked.indexes].tolist()
        for number, (at, has_p) in enumerate(
            zip(positions, np.isfinite(marked.marks[:, 0]), strict=True)
        ):
            # LUDB's marks begin at a QRS, and the QT Database leaves some P waves unmarked.
            if at in met and (has_p or (number > 0 and marked.scored != "qtdb")):
                rows += [(*met[at], has_p)] * (SCORED_WEIGHT if marked.scored else 1)
    table = np.array(rows)
    return fit(table[:, :-1], table[:, -1], 6, 0.1, 3_000_000, lean=0.5)


def _held_out(kind: str, signals: Sequence[Marked], held: set[str]) -> list[tuple[int, Array]]:
    trained = train(kind, [marked for marked in signals if marked.excerpt.subject not in held])
    return [
        (index, trained.boundaries(marked))
        for index, marked in enumerate(signals)
        if marked.scored and marked.excerpt.subject in held
    ]


def cross_validate(signals: Sequence[Marked], folds: int) -> None:
    subjects = sorted({marked.excerpt.subject for marked in signals})
    tallies: dict[tuple[str, str], Tally] = defaultdict(Tally)
    with ProcessPoolExecutor() as pool:
        groups = [set(subjects[fold::folds]) for fold in range(folds)]
        outcomes = [
            each for fold in pool.map(partial(_held_out, "ecg", signals), groups) for each in fold
        ]
    for index, boundaries in outcomes:
        excerpt = signals[index].excerpt
        first, last = np.flatnonzero(~excerpt.unmarked)[[0, -1]]
        for name, marks, found in zip(
            boundary_fields("ecg"), excerpt.waves.T, boundaries.T, strict=True
        ):
            found_at = np.sort(found[found != ABSENT]) - MARGIN
            tallies[signals[index].scored, name].add(
                marks[np.isfinite(marks)], found_at, FS, (first, last)
            )
    for (table, name), tally in tallies.items():
        f1 = f"F1 {tally.f1:5.1f}" if table == "ludb" else ""  # the other marks only some beats
        error = f"{np.mean(tally.errors_ms):+5.1f} ± {np.std(tally.errors_ms):4.1f} ms"
        print(f"{table} {name:8} {tally.sensitivity:5.1f}% found  {error}  {f1}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kinds", nargs="+", choices=KINDS)
    parser.add_argument("--folds", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.folds:
        if arguments.kinds != ["ecg"] or arguments.folds < 2:
            parser.error("only ecg has expert marks to be scored on, in two or more folds")
        cross_validate(load("ecg"), arguments.folds)
        return
    for kind in arguments.kinds:
        trained = train(kind, load(kind))
        (REFERENCE_DATA / f"{kind}.json").write_text(trained.model.to_text())
        (FIRMWARE_DATA / f"{kind}.bin").write_bytes(trained.model.pack())
        if trained.p_wave:
            write_networks("ecg_refiners", trained.refiners)
            write_networks("ecg_p_wave", [trained.p_wave])


if __name__ == "__main__":
    main()
