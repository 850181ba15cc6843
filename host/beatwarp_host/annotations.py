"""Write beats and their waves as a WFDB annotation file, for PhysioNet's tools."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

from beatwarp_ref.fields import ABSENT, LABELS

from .convert import to_recording_samples
from .job import Beats, Job
from .recordings import Recording
from .tables import drafting

_END_OF_FILE = b"\0\0"


def write_annotations(path: Path, recording: Recording, job: Job, beats: Beats) -> None:
    """A beat has its label. An ECG's waves are marked `( p )`, `( N )` and `( t )`."""
    import wfdb

    marks = [mark for index in range(len(beats["sample"])) for mark in _marks(job, beats, index)]
    with drafting(path) as draft, tempfile.TemporaryDirectory() as folder:
        if not marks:  # which wfdb refuses to write
            draft.write_bytes(_END_OF_FILE)
            return
        positions, symbols = zip(*marks, strict=True)
        # WFDB counts time, so missing rows count too.
        ticks = recording.timeline.ticks(to_recording_samples(recording, positions))
        order = np.argsort(ticks, kind="stable")
        in_order = [symbols[index] for index in order]
        # wfdb takes only plain names.
        wfdb.wrann("a", "b", ticks[order], in_order, fs=round(recording.fs, 6), write_dir=folder)
        shutil.copyfile(Path(folder, "a.b"), draft)


def _marks(job: Job, beats: Beats, index: int) -> list[tuple[int, str]]:
    beat = int(beats["sample"][index]), LABELS[int(beats["label"][index])]
    if job.settings.kind != "ecg":
        return [beat]
    marks = []
    for wave in ("p", "qrs", "t"):
        on, off = (int(beats[f"{wave}_{side}"][index]) for side in ("on", "off"))
        if wave == "qrs":
            is_inside = on != ABSENT and on <= beat[0] <= off
            marks += [(on, "("), beat, (off, ")")] if is_inside else [beat]
        elif 0 <= on < off < len(job.samples):
            marks += [(on, "("), (_peak(job, on, off), wave), (off, ")")]
    return marks


def _peak(job: Job, on: int, off: int) -> int:
    """Where the wave lies furthest from the line between its ends."""
    wave = job.samples[on : off + 1].astype(np.float64)
    return on + int(np.abs(wave - np.linspace(wave[0], wave[-1], len(wave))).argmax())
