"""The pipeline up to the key points, as a run whose stages are worked out when first asked for."""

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
from .network import Scorer, bundled_network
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
        detector = detector or bundled_network(name).scorer(math)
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
        labeller = self._labeller or bundled_network("ecg_labeller").scorer(math)
        return label_ecg(self.signal, self.detections, self.interval, labeller)

    @cached_property
    def framing(self) -> Framing:
        if self.kind == "ecg":
            return ecg.frame(self.signal, self.detections, self._sign, self.interval)
        return pulse.frame(self.signal, self.detections, self.sample)


class Warped:
    """The stages that need a model: frames, paths, boundaries and key points."""

    def __init__(self, beats: Beats, model: Model, settings: Settings) -> None:
        signal, framing = beats.signal, beats.framing
        self.windows: Windows = cut_windows(signal, framing, model.features, model.window)
        self.match: Match = warp(self.windows, model.classes, model.band)
        found = self.match.found

        frames = np.array([model.marks(chain) for chain in model.classes])[self.match.class_index]
        rows = np.column_stack([self.match.entry(frame) for frame in frames.T])
        self.offsets = np.where(found[:, None], rows - self.windows.anchor, 0)
        # A boundary lies midway between two frames; the bias must not put two out of order.
        marks = framing.anchor[:, None] + FRAME_STRIDE * self.offsets - 1 + model.bias
        marks = np.maximum.accumulate(marks, axis=1)

        self.delineation: Delineation
        if beats.kind == "ecg":
            on_path = self.offsets[:, 1::2] > self.offsets[:, ::2]
            self.delineation = ecg.delineate(
                signal, beats.detections, beats.interval, framing, marks, on_path
            )
        else:
            self.delineation = pulse.delineate(
                signal, beats.detections, settings, framing, marks, found
            )
