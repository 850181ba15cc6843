"""A model from cycles of known class, and how well it does on cycles that it has not seen."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .arithmetic import Array
from .frames import FRAME_STRIDE, Feature
from .lessons import Lesson
from .model import Model, bundled_model
from .training import Examples, cluster_members, parts_of, train_chain
from .warp import warp

FEWEST_CYCLES = 10  # of a class
FOLDS = 5
_MOST_BIAS = 10  # samples, as a model allows
_ENOUGH_FOR_BIAS = 2000  # cycles
_REGROUPINGS = 4
_RARE = 0.25

# A long slope sees an ST segment's tilt through noise. A short level weighs little, as it drifts.
_ECG_FEATURES = (Feature("slope", 11, 160), Feature("steepness", 1, 8), Feature("level", 1, 255))
_PULSE_FEATURES = (Feature("slope", 2, 48), Feature("steepness", 2, 48), Feature("level", 2, 255))


@dataclass(frozen=True)
class Validation:
    """What models made of the cycles that were kept from them.

    Attributes:
        by_recording: Whether whole recordings were kept back, or else stretches of each class.
        confusion: Cycles by true class and by class found, with a last column for no path.
        errors: Each boundary found less the one marked, in samples; NaN where either is absent.
    """

    folds: int
    by_recording: bool
    confusion: Array
    errors: Array


def usual_feature(kind: str, name: str) -> Feature:
    """The feature of that name, with a span and a knee that suit the kind."""
    return next(f for f in (_ECG_FEATURES if kind == "ecg" else _PULSE_FEATURES) if f.name == name)


def class_names(lesson: Lesson) -> list[str]:
    """In the order of a model's classes."""
    return sorted(set(lesson.names.tolist()))


def name_by_clusters(
    lesson: Lesson, kind: str, features: tuple[Feature, ...], count: int
) -> Lesson:
    """The same cycles in up to `count` classes of like shape, numbered from the largest.

    k-means makes the first groups. Cycles then move to the group whose average warps onto them
    best, since that is how a model will tell the groups apart.
    """
    names = np.array([f"cluster_{n:0{len(str(count))}}" for n in range(1, count + 1)])
    groups = np.empty(len(lesson), dtype=int)
    for group, members in enumerate(cluster_members(lesson.examples, parts_of(kind), count)):
        groups[members] = group
    for _ in range(_REGROUPINGS):
        found, _ = _examine(teach(replace(lesson, names=names[groups]), kind, features), lesson)
        moved = np.where(found < 0, groups, found)
        if np.bincount(moved, minlength=groups.max() + 1).min() < FEWEST_CYCLES:
            break
        groups = moved
    rank = np.argsort(np.argsort(-np.bincount(groups), kind="stable"))
    return replace(lesson, names=names[rank[groups]])


def teach(lesson: Lesson, kind: str, features: tuple[Feature, ...], credit: str = "") -> Model:
    """Average a chain for each class, then take the constant error out of each boundary."""
    bundled = bundled_model(kind)
    chains = tuple(
        train_chain(
            name, _without_rare_p(lesson.examples.select(lesson.names == name)), parts_of(kind)
        )
        for name in class_names(lesson)
    )
    unbiased = (0,) * len(bundled.bias)
    model = Model(kind, features, bundled.window, bundled.band, unbiased, chains, credit)
    sample = np.arange(0, len(lesson), 1 + len(lesson) // _ENOUGH_FOR_BIAS)
    _, errors = _examine(model, lesson.select(sample))
    known = (column[np.isfinite(column)].clip(-_MOST_BIAS, _MOST_BIAS) for column in errors.T)
    return replace(model, bias=tuple(-round(np.median(e)) if len(e) else 0 for e in known))


def cross_validate(
    lesson: Lesson,
    kind: str,
    features: tuple[Feature, ...],
    on_fold: Callable[[int], None] = lambda _: None,
) -> Validation:
    """Test each cycle on a model that was taught without it. Each class needs FEWEST_CYCLES."""
    names, truth = np.unique(lesson.names, return_inverse=True)
    by_recording = _folds_of_recordings(truth, lesson.source)
    folds = _folds_of_stretches(truth) if by_recording is None else by_recording
    confusion = np.zeros((len(names), len(names) + 1), dtype=int)
    errors = np.empty(lesson.offsets.shape)
    for fold in range(folds.max() + 1):
        held = folds == fold
        model = teach(lesson.select(~held), kind, features)
        found, errors[held] = _examine(model, lesson.select(held))
        np.add.at(confusion, (truth[held], found), 1)
        on_fold(fold + 1)
    return Validation(int(folds.max()) + 1, by_recording is not None, confusion, errors)


def _without_rare_p(examples: Examples) -> Examples:
    """A P wave that few of a class's cycles have is more likely a wrong mark than its shape."""
    cuts = examples.cuts.copy()
    if np.isfinite(cuts[:, 0]).mean() < _RARE:
        cuts[:, :2] = np.nan
    return replace(examples, cuts=cuts)


def _examine(model: Model, lesson: Lesson) -> tuple[Array, Array]:
    """Each cycle's class, or -1 where it has no path, and the errors of its boundaries."""
    windows = lesson.examples.windows
    match = warp(windows, model.classes, model.band)
    frames = np.array([model.marks(chain) for chain in model.classes])[match.class_index]
    rows = np.column_stack([match.entry(frame) for frame in frames.T])
    visited = (rows[:, 1::2] > rows[:, ::2]).repeat(2, axis=1) & match.found[:, None]
    errors = FRAME_STRIDE * (rows - windows.anchor) - 1 + model.bias - lesson.offsets
    return np.where(match.found, match.class_index, -1), np.where(visited, errors, np.nan)


def _folds_of_recordings(truth: Array, source: Array) -> Array | None:
    """Each cycle's fold, or None if a fold would leave too little of a class to learn from."""
    _, recording = np.unique(source, return_inverse=True)
    counts = np.zeros((recording.max() + 1, truth.max() + 1))
    np.add.at(counts, (recording, truth), 1)
    shares = counts / counts.sum(axis=0)
    # Dealt in turn, the recordings that hold most of a class fall into different folds.
    order = np.lexsort((-shares.max(axis=1), shares.argmax(axis=1)))
    folds = np.argsort(order) % FOLDS
    fewest = min(counts[folds != fold].sum(axis=0).min() for fold in range(FOLDS))
    return folds[recording] if fewest >= FEWEST_CYCLES // 2 else None


def _folds_of_stretches(truth: Array) -> Array:
    """Neighbouring cycles are alike, so each fold takes a run of them from each class."""
    folds = np.empty_like(truth)
    for index, count in enumerate(np.bincount(truth)):
        folds[truth == index] = FOLDS * np.arange(count) // count
    return folds
