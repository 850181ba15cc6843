"""One record's beats against its marks. Positions are sample numbers of the record."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from beatwarp_ref.arithmetic import Array
from corpus import BEAT_SYMBOLS
from matching import WINDOW_S, Tally, pair

# For each label: the symbols that it should be given, and those on which it is not judged.
_CLASSES = {"V": ("VEr", "Ff/Q?"), "S": ("AaJSejn", "Q?")}
_WAVES = {"p": "p", "qrs": BEAT_SYMBOLS, "t": "t"}
_LONGEST_TRANSIT_S = 0.8
_TRANSIT_STEP_S = 0.02

Scores = dict[str, Tally]


class Marks(NamedTuple):
    at: Array
    symbols: Array
    fs: float

    def among(self, symbols: str) -> Array:
        return np.isin(self.symbols, list(symbols))


def score_beats(marks: Marks, found: Array, labels: Array, start: float = 0) -> Scores:
    """QRS, V and S from the sample `start` on. Ventricular flutter is left out."""
    beats = marks.among(BEAT_SYMBOLS) & (marks.at >= start)
    at, symbols = marks.at[beats], marks.symbols[beats]
    i, j = pair(at, found, WINDOW_S * marks.fs)
    counted = (found >= start) & ~_in_flutter(marks, found)
    counted[j] = True
    scores = {"QRS": Tally(len(i), len(at), int(counted.sum()))}
    for label, (members, unjudged) in _CLASSES.items():
        wanted, called = np.isin(symbols, list(members)), counted & (labels == label)
        called[j[np.isin(symbols[i], list(unjudged))]] = False
        hits = np.sum(wanted[i] & called[j])
        scores[label] = Tally(int(hits), int(wanted.sum()), int(called.sum()))
    return scores


def score_boundaries(marks: Marks, found: Mapping[str, Array]) -> Scores:
    """Waves are marked as `( p )`, `( N )` and `( t )`, and may lack either bracket."""
    scores = {}
    span = (marks.at[0], marks.at[-1]) if len(marks.at) else (0, 0)
    for wave, symbols in _WAVES.items():
        peaks = marks.among(symbols)
        onsets = marks.at[:-1][marks.among("(")[:-1] & peaks[1:]]
        ends = marks.at[1:][marks.among(")")[1:] & peaks[:-1]]
        for name, marked in ((f"{wave}_on", onsets), (f"{wave}_off", ends)):
            scores[name] = Tally()
            scores[name].add(marked, np.sort(found[name]), marks.fs, span)
    return scores


def score_pulses(marks: Marks, found: Array) -> Scores:
    """Against the beats of a simultaneous ECG, moved by the transit time that matches most."""
    window, tallies = WINDOW_S * marks.fs, []
    for transit in np.arange(0, _LONGEST_TRANSIT_S, _TRANSIT_STEP_S):
        due = marks.at + transit * marks.fs
        span = due.min(initial=np.inf) - window, due.max(initial=0) + window
        tallies.append(Tally())
        tallies[-1].add(due, found, marks.fs, span)
    best = max(tallies, key=lambda tally: tally.hits)
    return {"pulses": Tally(best.hits, best.marked, best.found)}


def _in_flutter(marks: Marks, positions: Array) -> Array:
    brackets = marks.among("[]")
    is_open = np.r_[False, marks.symbols[brackets] == "["]
    return np.asarray(is_open[np.searchsorted(marks.at[brackets], positions, "right")])
