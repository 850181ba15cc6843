"""The pipeline up to the key points, as a run whose stages are worked out when first asked for."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from . import ecg, pulse
from .arithmetic import Arithmetic, Array
from .batches import Progress, in_batches, reported
from .candidates import Candidates, find_candidates
from .condition import Signal, condition
from .cycles import Delineation
from .detect import Detections, detect
from .frames import FRAME_STRIDE, Framing, cut_windows
from .label import intervals, label_ecg, label_pulses
from .model import Model
from .network import BatchScorer, Network, Scorer, bundled_networks
from .p_wave import has_p_wave
from .refine import refine
from .settings import Settings
from .warp import NO_PATH, Windows, warp


class Beats:
    """The stages that need no model. Positions are indexes into `signal`.

    Training replaces the bundled scorers through `detector` and `labeller`.
    """

    def __init__(
        self,
        samples: Array,
        missing: Array,
        kind: str,
        math: Arithmetic,
        detector: Scorer | None = None,
        labeller: BatchScorer | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.kind = kind
        self.signal: Signal = condition(samples, missing, math)
        self.candidates: Candidates = find_candidates(self.signal, kind)
        name = "ecg_detector" if kind == "ecg" else "pulse_detector"
        detector = detector or bundled_networks(name)[0].scorer(math)
        self.detections: Detections = detect(self.signal, self.candidates, kind, detector, progress)
        self._labeller = labeller
        if kind == "ecg":
            self.sample, self._sign = ecg.locate(self.signal, self.detections)
        else:
            self.sample = pulse.locate(self.signal, self.detections)
        self.interval = intervals(self.signal, self.sample, self.detections.at)

    @cached_property
    def labels_and_scores(self) -> tuple[Array, Array]:
        math = self.signal.math
        if self.kind != "ecg":
            return label_pulses(self.detections, self.interval, math)
        labeller = self._labeller or bundled_networks("ecg_labeller")[0].batch_scorer(math)
        return label_ecg(self.signal, self.detections, self.interval, labeller)

    @cached_property
    def framing(self) -> Framing:
        if self.kind == "ecg":
            return ecg.frame(self.signal, self.detections, self._sign, self.interval)
        return pulse.frame(self.signal, self.detections, self.sample)


class Warped:
    """The stages that need a model: frames, paths, boundaries and key points.

    Training replaces the bundled networks through the arguments of `marks` and `delineate`.
    """

    def __init__(
        self,
        beats: Beats,
        model: Model,
        settings: Settings,
        progress: Progress | None = None,
    ) -> None:
        self._beats, self._model, self._settings = beats, model, settings
        count = len(beats.sample)
        frames = np.array([model.marks(chain) for chain in model.classes])
        self.distance: Array = np.empty(count, dtype=beats.signal.math.cost_dtype)
        self.class_index: Array = np.empty(count, dtype=np.int64)
        self.offsets: Array = np.empty((count, frames.shape[1]), dtype=np.int64)
        self.paths: Array = np.empty((count, sum(model.window)), dtype=np.int16)
        for part in reported(beats.sample, progress):
            windows = self.windows(part)
            match = warp(windows, model.classes, model.band)
            rows = np.column_stack([match.entry(frame) for frame in frames[match.class_index].T])
            self.distance[part], self.class_index[part] = match.distance, match.class_index
            self.paths[part] = np.where(match.path == NO_PATH, -1, match.path)
            self.offsets[part] = np.where(match.found[:, None], rows - windows.anchor, 0)
        self.found: Array = self.distance < NO_PATH

    def windows(self, part: slice = slice(None)) -> Windows:
        beats, model = self._beats, self._model
        return cut_windows(beats.signal, beats.framing.select(part), model.features, model.window)

    def marks(self, refiners: Sequence[Network] = ()) -> Array:
        """Every boundary of every beat, whether or not its wave is there."""
        signal, framing = self._beats.signal, self._beats.framing
        # A boundary lies midway between two frames; the bias must not put two out of order.
        marks = framing.anchor[:, None] + FRAME_STRIDE * self.offsets - 1 + self._model.bias
        marks = np.maximum.accumulate(marks, axis=1)
        if not (refiners or self._model.refine):
            return np.asarray(marks)
        networks = refiners or bundled_networks("ecg_refiners")
        return in_batches(
            len(marks), lambda part: refine(signal, framing.select(part), marks[part], networks)
        )

    def delineate(
        self, refiners: Sequence[Network] = (), p_scorer: BatchScorer | None = None
    ) -> Delineation:
        beats, marks = self._beats, self.marks(refiners)
        signal, found, framing = beats.signal, beats.detections, beats.framing
        if beats.kind != "ecg":
            return pulse.delineate(signal, found, self._settings, framing, marks, self.found)
        waves = self.offsets[:, 1::2] > self.offsets[:, ::2]
        scorer = p_scorer or bundled_networks("ecg_p_wave")[0].batch_scorer(signal.math)
        labels, _ = beats.labels_and_scores
        waves[:, 0] = has_p_wave(signal, found, beats.interval, labels, marks, waves[:, 0], scorer)
        return ecg.delineate(signal, found, beats.interval, framing, marks, waves)
