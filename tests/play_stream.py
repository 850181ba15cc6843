"""Runs in MicroPython and CPython alike: plays a stream through a monitor under heap_lock.

A request is JSON, with `options` for the monitor and `blocks`: each a list of samples to push, or
a number of samples to skip.
"""

import json
import sys
from array import array
from binascii import unhexlify

from beatwarp import Monitor
from beatwarp.beat import STAGES
from beatwarp.heap import heap_lock, heap_unlock


class Notes:
    """Room for all that a monitor reports, made before the heap is locked."""

    def __init__(self, length):
        self.fields = ()
        self._values = [[0] * (4 * length) for _ in STAGES]
        self._counts = [0] * len(STAGES)
        self._rows = [[None] * 40 for _ in range(length // 40)]
        self._levels = [None] * len(self._rows)
        self._beats = self._changes = 0

    def probe(self, stage, value):
        self._values[stage][self._counts[stage]] = value
        self._counts[stage] += 1

    def on_beat(self, beat):
        for index in range(len(self.fields)):
            self._rows[self._beats][index] = getattr(beat, self.fields[index])
        self._beats += 1

    def on_level(self, level):
        self._levels[self._changes] = level
        self._changes += 1

    def outcome(self):
        rows = self._rows[: self._beats]
        return {
            "beats": {name: [row[i] for row in rows] for i, name in enumerate(self.fields)},
            "levels": self._levels[: self._changes],
            "trace": {name: self._values[i][: self._counts[i]] for i, name in enumerate(STAGES)},
        }


def play(text, build=Monitor):
    request = json.loads(text)
    options = request["options"]
    if "model" in options:
        options["model"] = unhexlify(options["model"])
    if isinstance(options.get("baseline"), list):
        options["baseline"] = tuple(options["baseline"])
    if isinstance(options.get("baseline"), dict):
        options["baseline"] = unhexlify(options["baseline"]["saved"])
    blocks = [array("h", each) if isinstance(each, list) else each for each in request["blocks"]]
    notes = Notes(1000 + sum(each if isinstance(each, int) else len(each) for each in blocks))
    options.update(on_beat=notes.on_beat, on_level=notes.on_level, probe=notes.probe)
    monitor = build(options.pop("kind"), **options)
    notes.fields = monitor.fields

    is_locked = monitor.kernels != "ulab"
    if is_locked:
        heap_lock()
    try:
        for block in blocks:
            if isinstance(block, int):
                monitor.skip(block)
            else:
                monitor.push(block)
        monitor.finish()
    finally:
        if is_locked:
            heap_unlock()
    return dict(notes.outcome(), kernels=monitor.kernels)


def main():
    print(json.dumps(play(sys.stdin.readline())))
