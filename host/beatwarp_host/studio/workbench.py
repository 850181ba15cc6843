"""What the studio does with its recording. The page only passes the user's choices here."""

import shlex
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import Lock

import numpy as np

from beatwarp_ref import Settings, analyze
from beatwarp_ref.fields import FS
from beatwarp_ref.multilead.phase_space import prepare
from beatwarp_ref.multilead.spans import Span
from beatwarp_ref.simulate import Scenario
from beatwarp_ref.simulate.torso import simulate_torso

from ..budget import cost_of
from ..convert import to_job
from ..errors import InputError
from ..job import Beats
from ..model_files import write_model
from ..recordings.contents import Channel
from ..recordings.leads import Leads
from ..recordings.timeline import Timeline
from ..wave_marks import WaveMarks
from ..wave_study import WaveStudy, study_waves
from .export import model_of


class Workbench:
    """Its methods raise InputError or MarkError. Those that write say what they did."""

    def __init__(self, leads: Leads, folder: Path, source: Path | None) -> None:
        self.leads, self.prepared = leads, prepare(leads.signals, leads.fs)
        self.marks_path = folder / f"{leads.stem}.marks.json"
        self._folder, self._source = folder, source
        self._last: WaveStudy | None = None
        self._lock = Lock()  # several plots ask for the same study at once

    def study(self, marks: WaveMarks) -> WaveStudy:
        if "qrs" not in marks.spans:
            raise InputError("Drag over one QRS complex to begin.")
        marks = replace(marks, spans=marks.waves)
        with self._lock:
            if not self._last or self._last.marks != marks:
                self._last = study_waves(self.leads, self.prepared, marks)
            return self._last

    def against_baseline(self, span: Span, lead: int) -> Beats:
        start, end = (round(seconds * FS) for seconds in span)
        if not 0 <= start < end <= self.leads.seconds * FS:
            raise InputError(f"the baseline must run forwards, within {self.leads.seconds:g} s")
        job = to_job(self.leads.recording(lead), Settings(self.leads.kind, baseline=(start, end)))
        return analyze(job.samples, job.settings, job.model, missing=job.missing).beats

    def save(self, marks: WaveMarks) -> str:
        if self.marks_path.exists():
            try:
                WaveMarks.load(self.marks_path)
            except InputError as error:
                raise InputError(f"{error}, or move it away. Nothing was saved.") from error
        marks.save(self.marks_path)
        return f"Saved {self.marks_path}"

    def saved(self) -> WaveMarks:
        """The marks of the last sitting, or none."""
        with suppress(InputError):
            return WaveMarks.load(self.marks_path)
        return WaveMarks()

    def export(self, marks: WaveMarks, wave: str, lead: int) -> str:
        study = self.study(marks)
        model, dropped = model_of(study, wave if wave in study.clusters else "qrs", lead)
        text, packed = write_model(model, self._folder, f"{self.leads.stem}.model")
        said = [f"Wrote {text} and {packed.name}, with {', '.join(c.name for c in model.classes)}."]
        said += [f"Too few usable cycles: {', '.join(dropped)}."] * bool(dropped)
        said.append(cost_of(model).warning or "")
        if self._source:
            words = ["beatwarp", "analyze", str(self._source), "--model", str(text)]
            words += ["--signal", str(self.leads.indexes[lead])]
            if "baseline" in marks.spans:
                words += ["--baseline", "{:g}-{:g}".format(*marks.spans["baseline"])]
            said.append(f"Try it: {shlex.join(words)}")
        return "\n".join(filter(None, said))


def simulated_leads() -> Leads:
    """Something to try the studio on."""
    scenario = Scenario(seconds=120, fs=500, ventricular=0.05, supraventricular=0.15, noise=0.01)
    signals = simulate_torso(scenario, 3).signals
    channels = [Channel(f"e{number}", "mV") for number in range(len(signals))]
    summary = "A simulated ECG, as no recording was named"
    timeline, indexes = Timeline.unbroken(signals.shape[1]), list(range(len(signals)))
    return Leads(
        "simulated", "ecg", scenario.fs, signals, timeline, channels, indexes, np.ones(3), summary
    )
