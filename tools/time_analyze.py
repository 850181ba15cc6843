"""Time `beatwarp analyze --no-report --jobs 1` on `mitdb` against NeuroKit2.

    python tools/time_analyze.py [--rounds 3]

beatwarp's time is the whole command's: starting Python, importing, reading, analysing and writing.
NeuroKit2's is only that of its cleaning, detection and `prominence` delineation, after a warm-up,
on the same signals at their own rate. The two take turns, and each keeps its best round. Where
other work shares the machine, the processor time says more than the time on the clock.

BEATWARP_DATA names the folder that holds `mitdb`. The status is 1 if the ratio is over the limit.
"""

import argparse
import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import neurokit2
import numpy as np

from beatwarp_host.recordings import Recording, read_recording
from beatwarp_ref.arithmetic import Array
from corpus import records

LIMIT = 1.5


def timed(work: Callable[[], None]) -> Array:
    """Seconds on the clock, and of the processor, child processes included."""

    def now() -> Array:
        return np.array([time.perf_counter(), sum(os.times()[:4])])

    start = now()
    work()
    return now() - start


def run_beatwarp(paths: Sequence[Path]) -> None:
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "beatwarp_host", "analyze", "--no-report", "--jobs", "1"]
        subprocess.run([*command, "--out", out, *paths], check=True, stdout=subprocess.DEVNULL)


def run_neurokit(recordings: Sequence[Recording]) -> None:
    with warnings.catch_warnings(action="ignore"):
        for recording in recordings:
            rate = round(recording.fs)
            clean = neurokit2.ecg_clean(recording.values, sampling_rate=rate)
            peaks = neurokit2.ecg_findpeaks(clean, sampling_rate=rate)["ECG_R_Peaks"]
            neurokit2.ecg_delineate(clean, peaks, sampling_rate=rate, method="prominence")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    paths = records("mitdb")
    recordings = [read_recording(path) for path in paths]
    run_beatwarp(paths[:1])
    run_neurokit(recordings[:1])
    rounds = [
        (timed(lambda: run_beatwarp(paths)), timed(lambda: run_neurokit(recordings)))
        for _ in range(arguments.rounds)
    ]
    own, peer = np.min(rounds, axis=0)
    hours = sum(recording.seconds for recording in recordings) / 3600
    print(f"{len(paths)} records, {hours:.1f} hours, best of {arguments.rounds}")
    print(f"{'':18}{'clock':>8}{'processor':>12}")
    for name, (clock, processor) in {
        "beatwarp": own,
        f"NeuroKit2 {neurokit2.__version__}": peer,
    }.items():
        print(f"{name:18}{clock:6.1f} s{processor:10.1f} s")
    clock, processor = own / peer
    print(f"{'ratio':18}{clock:8.2f}{processor:12.2f}    at most {LIMIT}")
    sys.exit(int(max(clock, processor) > LIMIT))


if __name__ == "__main__":
    main()
