"""The time and the peak memory of `beatwarp analyze`, report included, on long recordings.

    python tools/measure_size.py [--hours 0.5 5 24] [--formats wfdb edf csv] [--fs 360]

Each recording repeats ten simulated minutes, and has a gap. It needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from beatwarp_ref.simulate import Scenario, simulate

PIECE_S = 600
INVALID = -32768  # WFDB's mark of a missing sample
Counts = NDArray[np.int16]


def write_wfdb(folder: Path, piece: Counts, repeats: int, fs: int) -> Path:
    with (folder / "day.dat").open("wb") as file:
        file.write(np.where(np.arange(len(piece)) // fs == 99, np.int16(INVALID), piece).tobytes())
        file.writelines([piece.tobytes()] * (repeats - 1))
    header = folder / "day.hea"
    header.write_text(f"day 1 {fs} {len(piece) * repeats}\nday.dat 16 1000/mV 16 0 0 0 0 II\n")
    return header


def write_edf(folder: Path, piece: Counts, repeats: int, fs: int) -> Path:
    signal = edfio.EdfSignal(piece / 1000, fs, label="ECG", physical_dimension="mV")
    content = bytearray(edfio.Edf([signal]).to_bytes())
    content[236:244] = f"{PIECE_S * repeats:<8}".encode()
    path = folder / "day.edf"
    with path.open("wb") as file:
        file.writelines([content, *[content[512:]] * (repeats - 1)])
    return path


def write_csv(folder: Path, piece: Counts, repeats: int, fs: int) -> Path:
    rows = [f"@{n % fs / fs:.4f}".replace("@0", "@") + f",{x}\n" for n, x in enumerate(piece)]
    seconds = ["".join(rows[start : start + fs]) for start in range(0, len(rows), fs)]
    path = folder / "day.csv"
    with path.open("w") as file:
        file.write("time_s,ecg_uV\n")
        kept = (n for n in range(PIECE_S * repeats) if n != 99)
        file.writelines(seconds[n % PIECE_S].replace("@", str(n)) for n in kept)
    return path


WRITERS = {"wfdb": write_wfdb, "edf": write_edf, "csv": write_csv}


def measure(path: Path) -> tuple[float, float]:
    """Seconds, and megabytes at the peak."""
    command = [sys.executable, "-m", "beatwarp_host", "analyze", str(path), f"--out={path.parent}"]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"analyze failed on {path.name}")
    return time.perf_counter() - started, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 976.6
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", nargs="+", type=float, default=[0.5, 5, 24])
    parser.add_argument("--formats", nargs="+", choices=WRITERS, default=list(WRITERS))
    parser.add_argument("--fs", type=int, default=360)
    parser.add_argument("--keep", metavar="DIR", help="where to leave the last report")
    options = parser.parse_args()
    scenario = Scenario(seconds=PIECE_S, fs=options.fs, ventricular=0.03, noise=0.02, wander=0.1)
    piece = np.rint(1000 * simulate(scenario).signal).astype(np.int16)
    print("| Format | Hours | Seconds | Peak memory, MB | Report, MB |\n|---|--:|--:|--:|--:|")
    for name in options.formats:
        for hours in options.hours:
            with tempfile.TemporaryDirectory() as scratch:
                folder, repeats = (
                    Path(options.keep or scratch),
                    max(round(hours * 3600 / PIECE_S), 1),
                )
                seconds, peak = measure(WRITERS[name](folder, piece, repeats, options.fs))
                report = (folder / "day.report.html").stat().st_size / 1e6
            print(f"| {name} | {hours:g} | {seconds:.0f} | {peak:.0f} | {report:.1f} |", flush=True)


if __name__ == "__main__":
    main()
