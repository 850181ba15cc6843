"""A recording's beats in plain words."""

from typing import NamedTuple

import numpy as np

from beatwarp_ref.fields import ABSENT, FS, LABELS, LEVELS, OK

from ..job import Beats, Job
from ..terminal import counted
from .page import clock

_LABEL_WORDS = ("normal", "ventricular", "early", "unclear")
_LONG_PAUSE_S = 3


class Event(NamedTuple):
    start: float
    end: float
    what: str  # a level, "gap" or "no beats"


def find_events(job: Job, beats: Beats) -> list[Event]:
    times, levels = beats["sample"] / FS, beats["level"].astype(int)
    duration = len(job.samples) / FS
    firsts = np.flatnonzero(np.diff(levels, prepend=-1))
    ends = np.r_[times[firsts[1:]], duration]
    events = [
        Event(times[first], end, LEVELS[levels[first]])
        for first, end in zip(firsts, ends[: len(firsts)], strict=True)
        if levels[first] != OK
    ]
    gaps = np.flatnonzero(np.diff(job.missing, prepend=False, append=False)).reshape(-1, 2) / FS
    events += [Event(start, end, "gap") for start, end in gaps]
    edges = np.r_[0, times, duration]
    for index in np.flatnonzero(np.diff(edges) > _LONG_PAUSE_S):
        start, end = edges[index : index + 2]
        if job.missing[int(start * FS) : int(end * FS)].sum() < (end - start - _LONG_PAUSE_S) * FS:
            events.append(Event(start, end, "no beats"))
    return sorted(Event(float(start), float(end), what) for start, end, what in events)


def sentences(job: Job, beats: Beats, events: list[Event]) -> list[str]:
    count, length = len(beats["sample"]), _duration(len(job.samples) / FS)
    signal = f"{length} of {job.settings.kind.upper()}"
    if not count:
        return [f"No beats were found in {signal}.", "The trace below shows what was read."]
    rate = _rate(beats)
    said = [
        f"{counted(count, 'beat')} in {signal}" + (f", at about {rate} a minute." if rate else ".")
    ]
    labels = np.bincount(beats["label"].astype(int), minlength=len(LABELS))
    kinds = [
        f"{n:,} {word} ({x})" for n, word, x in zip(labels, _LABEL_WORDS, LABELS, strict=True) if n
    ]
    said.append(f"Labels: {', '.join(kinds)}.")
    judged = beats["sample"][beats["atr"] != ABSENT]
    if not len(judged):
        said.append("No baseline was ready in time, so no beat has ratios.")
    else:
        said.append(f"Beats are held against the baseline from {clock(judged[0] / FS)} on.")
        said += [_episodes(events, level, f"The level was “{level}”") for level in LEVELS[1:]]
        if not any(said[-2:]):
            said.append("The signal stayed near it throughout.")
    said.append(_episodes(events, "gap", "Samples were missing"))
    said.append(_episodes(events, "no beats", f"No beat was found for over {_LONG_PAUSE_S} s"))
    return list(filter(None, said))


def tiles(job: Job, beats: Beats) -> list[tuple[str, str]]:
    found = [
        (f"{len(beats['sample']):,}", "beats"),
        (_duration(len(job.samples) / FS), "of signal"),
    ]
    if rate := _rate(beats):
        found.append((str(rate), "a minute, median"))
    if len(beats["sample"]):
        found.append((LEVELS[int(beats["level"].max())], "highest level"))
    for field, name in (("pr_ms", "PR"), ("qrs_ms", "QRS"), ("qtc_ms", "QTc")):
        if field in beats and len(known := beats[field][beats[field] != ABSENT]):
            found.append((f"{np.median(known):.0f} ms", f"{name}, median"))
    return found


def _rate(beats: Beats) -> int:
    intervals = beats["interval"][beats["interval"] > 0]
    return round(60 * FS / float(np.median(intervals))) if len(intervals) else 0


def _episodes(events: list[Event], what: str, start: str) -> str:
    found = [event for event in events if event.what == what]
    if not found:
        return ""
    total = _duration(sum(event.end - event.start for event in found))
    if len(found) == 1:
        return f"{start} once, at {clock(found[0].start)}, for {total}."
    return f"{start} {len(found):,} times, first at {clock(found[0].start)}, for {total} in all."


def _duration(seconds: float) -> str:
    size, unit = next(x for x in ((3600, "h"), (60, "min"), (0, "s")) if seconds >= 2 * x[0])
    return f"{seconds / max(size, 1):.1f}".removesuffix(".0") + f" {unit}"
