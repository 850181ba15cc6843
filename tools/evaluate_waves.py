"""How well `beatwarp waves` finds the rest of a record's waves from one marked beat.

    python tools/evaluate_waves.py

On `mitdb` it counts beats. On `qtdb` the marks are those of the first beat in which the expert
marked all three waves, and the expert's other beats are scored.
"""

import time
from collections import defaultdict

import numpy as np
import wfdb

from beatwarp_host.marks import read_marks
from beatwarp_host.recordings import read_recording
from beatwarp_host.recordings.leads import read_leads
from beatwarp_ref.fields import FS
from beatwarp_ref.multilead.phase_space import find_waves, prepare
from beatwarp_ref.multilead.spans import MarkError
from corpus import records
from matching import WINDOW_S, Tally, pair

QRS_ONSETS = {"101": 9.114, "115": 10.325, "119": 11.769}
QRS_S = 0.11
COLUMNS = {"p": slice(0, 2), "qrs": slice(2, 4), "t": slice(4, 6)}


def beats() -> None:
    for name, onset in QRS_ONSETS.items():
        record, started = records("mitdb")[0].with_name(name), time.perf_counter()
        leads = read_leads(record)
        found = find_waves(prepare(leads.signals, leads.fs), {"qrs": (onset, onset + QRS_S)})
        seconds, qrs = time.perf_counter() - started, found.waves["qrs"]
        marks = wfdb.rdann(str(record), "atr")
        counts = []
        for symbol in "NV":
            at = marks.sample[np.array(marks.symbol) == symbol]
            hits = len(pair(at, qrs.onsets + qrs.width // 2, WINDOW_S * leads.fs)[0])
            counts.append(f"{hits:,} of {len(at):,} {symbol}")
        print(f"{name}: {', '.join(counts)}; {len(qrs.onsets):,} found in {seconds:.1f} s")


def boundaries() -> None:
    tallies: dict[str, Tally] = defaultdict(Tally)
    scored = refused = 0
    for record in records("qtdb", "q1c"):
        leads, recording = read_leads(record), read_recording(record, signal="0", kind="ecg")
        read = read_marks(record.with_suffix(".q1c"), recording, labels=False, partial=False)
        expert = read.boundaries * leads.fs / FS
        # Most T waves have only an end. Their onset is put a third of the way from the QRS to it.
        given = expert.copy()
        given[:, 4] = np.where(
            np.isnan(given[:, 4]), (2 * given[:, 3] + given[:, 5]) / 3, given[:, 4]
        )
        whole = np.flatnonzero(np.isfinite(given).all(axis=1))
        if not len(whole):
            continue
        marks = {wave: tuple(given[whole[0], part] / leads.fs) for wave, part in COLUMNS.items()}
        others, scored = np.delete(expert, whole[0], axis=0), scored + 1
        try:
            waves = find_waves(prepare(leads.signals, leads.fs), marks).waves
        except MarkError:
            waves, refused = {}, refused + 1
        for wave, part in COLUMNS.items():
            sides = (waves[wave].onsets, waves[wave].ends) if waves else (np.zeros(0),) * 2
            for side, found, marked in zip(("on", "off"), sides, others[:, part].T, strict=True):
                tallies[f"{wave}_{side}"].add(marked[np.isfinite(marked)], found, leads.fs)
    print(f"qtdb: {scored} records, of which {refused} refused their marks and count as missed")
    for name, tally in tallies.items():
        error = f"{np.mean(tally.errors_ms):+.1f} ± {np.std(tally.errors_ms):.1f} ms"
        print(f"{name:8} {tally.sensitivity:5.1f}% of {tally.marked:,}  {error}")


if __name__ == "__main__":
    beats()
    boundaries()
