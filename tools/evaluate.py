"""Score the bundled models on PhysioNet's databases, by the matching rules of ANSI/AAMI EC57.

    python tools/evaluate.py mitdb nstdb ludb qtdb abp ppg [--target virtual] [--records]

BEATWARP_DATA names the folder that holds a folder for each. docs/accuracy.md gives the rules, and
says which records the models were trained on.
"""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from beatwarp_host.convert import to_recording_samples
from beatwarp_host.errors import InputError
from beatwarp_host.targets import Target
from beatwarp_ref.fields import ABSENT, LABELS, position_fields
from corpus import records
from matching import Tally
from replaying import opened, parser, read, replay
from scoring import Marks, Scores, score_beats, score_boundaries, score_pulses

PACED = ("102", "104", "107", "217")  # whose labels EC57 does not score
LEARNING_S = 300


@dataclass(frozen=True)
class Database:
    kind: str
    signal: str
    extension: str
    every_beat_marked: bool = True


DATABASES = {
    "mitdb": Database("ecg", "0", "atr"),
    "nstdb": Database("ecg", "0", "atr"),
    "ludb": Database("ecg", "ii", "ii"),
    "qtdb": Database("ecg", "0", "q1c", every_beat_marked=False),
    "abp": Database("abp", "ABP", "ref"),
    "ppg": Database("ppg", "PPG", "ref"),
}


def score(record: Path, database: Database, target: Target, start_s: float) -> tuple[Scores, Tally]:
    """The record's scores, and how many of the beats found are Q."""
    recording = read(record, database.signal, database.kind)
    marks = _read_marks(record, database.extension, recording.fs)
    beats = replay(recording, target)
    found = {
        name: to_recording_samples(recording, beats[name][beats[name] != ABSENT])
        for name in position_fields(database.kind)
    }
    labels = np.array(LABELS)[beats["label"].astype(int)]
    if database.kind != "ecg":
        scores = score_pulses(marks, found["sample"])
    elif database.extension != "atr":
        scores = score_boundaries(marks, found)
    else:
        scores = score_beats(marks, found["sample"], labels, start_s * marks.fs)
        if record.name in PACED:
            scores = {"QRS": scores["QRS"]}
    return scores, Tally(hits=int(np.sum(labels == "Q")), found=len(labels))


def _read_marks(record: Path, extension: str, fs: float) -> Marks:
    try:
        marks = wfdb.rdann(str(record), extension)
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"{record}.{extension} cannot be read; download it again") from error
    return Marks(marks.sample, np.array(marks.symbol, dtype=str), fs)


def _pooled(tallies: list[Tally]) -> Tally:
    return Tally(
        sum(tally.hits for tally in tallies),
        sum(tally.marked for tally in tallies),
        sum(tally.found for tally in tallies),
        [error for tally in tallies for error in tally.errors_ms],
    )


def _show(title: str, scores: Scores, untrusted: Tally, database: Database) -> None:
    for name, tally in scores.items():
        line = f"{title:10} {name:8} {tally.marked:6} marked {tally.marked - tally.hits:5} missed"
        line += f"  Se {tally.sensitivity:6.2f}"
        if database.every_beat_marked:
            line += f" {tally.found - tally.hits:5} false"
            line += f"  +P {tally.predictivity:6.2f}  F1 {tally.f1:6.2f}"
        if tally.errors_ms:
            line += f"  {np.mean(tally.errors_ms):+5.1f} ± {np.std(tally.errors_ms):4.1f} ms"
        print(line)
    print(f"{title:10} {'Q':8} {untrusted.predictivity:6.2f}% of {untrusted.found} beats found")


def main() -> None:
    options = parser(__doc__, list(DATABASES))
    options.add_argument(
        "--after-learning",
        action="store_true",
        help="leave out the first five minutes of mitdb and nstdb, as EC57 does",
    )
    arguments = options.parse_args()
    with opened(arguments.target) as target:
        for task in arguments.tasks:
            database, tallies = DATABASES[task], defaultdict(list)
            for record in records(task, database.extension):
                start_s = LEARNING_S if arguments.after_learning else 0
                scores, untrusted = score(record, database, target, start_s)
                if arguments.records:
                    _show(f"  {record.name}", scores, untrusted, database)
                for name, tally in (scores | {"Q": untrusted}).items():
                    tallies[name].append(tally)
            totals = {name: _pooled(each) for name, each in tallies.items()}
            untrusted = totals.pop("Q")
            _show(task, totals, untrusted, database)


if __name__ == "__main__":
    main()
