"""How much of the time pulses spend at each level, and how soon a sudden change raises `alarm`.

    python tools/evaluate_levels.py abp ppg [--target virtual] [--records]

Each record is played as it is, and then with each change made at 120 s. So are simulated hearts.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from beatwarp_host.job import Beats
from beatwarp_host.recordings import Recording
from beatwarp_host.targets import Target
from beatwarp_ref.arithmetic import Array
from beatwarp_ref.fields import ABSENT, ALARM, FS, LEVELS
from beatwarp_ref.simulate import Scenario, simulate
from corpus import records, resample
from replaying import opened, parser, read, replay

CHANGE_S = 120
PATIENCE_S = 60
CHANGES = {  # the factors on the gain and on the rate
    "unchanged": (1.0, 1.0),  # how often an alarm would have come anyway
    "gain +30%": (1.3, 1.0),
    "gain -30%": (0.7, 1.0),
    "rate halved": (1.0, 0.5),
    "rate doubled": (1.0, 2.0),
}
SIMULATED_RATES = range(55, 125, 10)

Subject = Callable[[float, float], Recording]  # given the factors


def recorded(recording: Recording) -> Subject:
    """A rate is changed by playing the rest of the record at another speed."""
    before, after = np.split(recording.values, [round(CHANGE_S * recording.fs)])
    if not np.isfinite(after).any():
        raise SystemExit(f"{recording.stem} ends before {CHANGE_S} s: use longer records")
    pivot = 0 if recording.kind == "abp" else np.nanmedian(after)

    def changed(gain: float, rate: float) -> Recording:
        rest = resample(np.nan_to_num(after, nan=float(np.nanmedian(after))), 1 / rate)
        absent = np.isnan(after)[(np.arange(len(rest)) * rate).astype(int)]
        values = np.r_[before, np.where(absent, np.nan, pivot + gain * (rest - pivot))]
        return replace(recording, values=values, ticks=np.arange(len(values)))

    return changed


def simulated(kind: str, resting: int) -> Subject:
    def changed(gain: float, rate: float) -> Recording:
        scenario = Scenario(
            kind=kind,
            seconds=CHANGE_S + PATIENCE_S,
            rate=[(CHANGE_S, resting), (CHANGE_S, resting * rate)],
            gain=[(CHANGE_S, 1), (CHANGE_S, gain)],
            noise=0.01,
            wander=0.1,
            seed=resting,
        )
        values = simulate(scenario).signal
        return Recording(f"{resting}/min", kind, FS, values, np.arange(len(values)), "")

    return changed


def seconds_at_levels(beats: Beats) -> Array:
    """From the first beat that has ratios. A beat's level lasts until the next beat."""
    judged = np.maximum.accumulate(beats["atr"] != ABSENT)[:-1]
    levels = beats["level"][:-1].astype(int)
    return np.bincount(levels, judged * np.diff(beats["sample"]) / FS, len(LEVELS))


def delay(beats: Beats) -> float:
    """Seconds to the first beat at `alarm`: infinite if none comes, NaN if it was on already."""
    since, alarms = beats["sample"] / FS - CHANGE_S, beats["level"] == ALARM
    if alarms[since < 0][-1:].any():
        return np.nan
    return float(since[alarms & (since >= 0) & (since <= PATIENCE_S)].min(initial=np.inf))


def report(title: str, subjects: Sequence[Subject], target: Target, each: bool) -> None:
    times, delays = [], []
    for subject in subjects:
        played = [subject(*factors) for factors in CHANGES.values()]
        outcomes = [replay(recording, target) for recording in played]
        times.append(seconds_at_levels(outcomes[0]))
        delays.append([delay(beats) for beats in outcomes])
        if each:
            waits = " ".join(f"{seconds:5.1f}" for seconds in delays[-1])
            print(f"  {played[0].stem:12} {_shares(times[-1])}  alarm after {waits} s")
    quiet = sum(not seconds[ALARM] for seconds in times)
    print(f"{title:14} {_shares(np.sum(times, axis=0))}  {quiet} of {len(times)} never alarm")
    for name, column in zip(CHANGES, np.transpose(delays), strict=True):
        raised = column[np.isfinite(column)]
        line = f"{title:14} {name:13} alarm in {len(raised)} of {np.sum(~np.isnan(column))}"
        if raised.size:
            line += f", after {np.median(raised):.1f} s (median), {raised.max():.1f} s at most"
        print(line)


def _shares(seconds: Array) -> str:
    shares = 100 * seconds / (seconds.sum() or 1)
    return "  ".join(f"{level} {share:5.1f}%" for level, share in zip(LEVELS, shares, strict=True))


def main() -> None:
    arguments = parser(__doc__, ["abp", "ppg"]).parse_args()
    with opened(arguments.target) as target:
        for kind in arguments.tasks:
            hearts = [simulated(kind, rate) for rate in SIMULATED_RATES]
            report(f"simulated {kind}", hearts, target, arguments.records)
            patients = [recorded(read(record, kind, kind)) for record in records(kind)]
            report(kind, patients, target, arguments.records)


if __name__ == "__main__":
    main()
