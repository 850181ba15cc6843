"""The pipeline up to the key points, as a run whose stages are worked out when first asked for."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from . import ecg, pulse
from .arithmetic import Arithmetic, Array
from .candidates import Candidates, find_candidates
from .condition import Signal, condition
from .cycles import Delineation
from .detect import Detections, detect
from .frames import FRAME_STRIDE, Framing, cut_windows
from .label import intervals, label_ecg, label_pulses
from .model import Model
from .network import Network, Scorer, bundled_networks, bundled_scorer
from .p_wave import has_p_wave
from .refine import refine
from .settings import Settings
from .warp import Match, Windows, warp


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
        labeller: Scorer | None = None,
    ) -> None:
        self.kind = kind
        self.signal: Signal = condition(samples, missing, math)
        self.candidates: Candidates = find_candidates(self.signal, kind)
        name = "ecg_detector" if kind == "ecg" else "pulse_detector"
        detector = detector or bundled_scorer(name, math)
        self.detections: Detections = detect(self.signal, self.candidates, kind, detector)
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
        labeller = self._labeller or bundled_scorer("ecg_labeller", math)
        return label_ecg(self.signal, self.detections, self.interval, labeller)

    @cached_property
    def framing(self) -> Framing:
        if self.kind == "ecg":
            return ecg.frame(self.signal, self.detections, self._sign, self.interval)
        return pulse.frame(self.signal, self.detections, self.sample)


class Warped:
    """The stages that need a model: frames, paths, boundaries and key points.

    Training replaces the bundled networks through `refiners` and `p_scorer`.
    """

    def __init__(
        self,
        beats: Beats,
        model: Model,
        settings: Settings,
        refiners: Sequence[Network] | None = None,
        p_scorer: Scorer | None = None,
    ) -> None:
        self._beats, self._settings, self._p_scorer = beats, settings, p_scorer
        signal, framing = beats.signal, beats.framing
        self.windows: Windows = cut_windows(signal, framing, model.features, model.window)
        self.match: Match = warp(self.windows, model.classes, model.band)

        frames = np.array([model.marks(chain) for chain in model.classes])[self.match.class_index]
        rows = np.column_stack([self.match.entry(frame) for frame in frames.T])
        self.offsets = np.where(self.match.found[:, None], rows - self.windows.anchor, 0)
        # A boundary lies midway between two frames; the bias must not put two out of order.
        marks = framing.anchor[:, None] + FRAME_STRIDE * self.offsets - 1 + model.bias
        self.marks: Array = np.maximum.accumulate(marks, axis=1)
        if model.refine:
            refiners = refiners or bundled_networks("ecg_refiners")
            self.marks = refine(signal, framing, self.marks, refiners)

    @cached_property
    def delineation(self) -> Delineation:
        beats, marks = self._beats, self.marks
        signal, found, framing = beats.signal, beats.detections, beats.framing
        if beats.kind != "ecg":
            return pulse.delineate(signal, found, self._settings, framing, marks, self.match.found)
        waves = self.offsets[:, 1::2] > self.offsets[:, ::2]
        scorer = self._p_scorer or bundled_scorer("ecg_p_wave", signal.math)
        labels, _ = beats.labels_and_scores
        waves[:, 0] = has_p_wave(signal, found, beats.interval, labels, marks, waves[:, 0], scorer)
        return ecg.delineate(signal, found, beats.interval, framing, marks, waves)
