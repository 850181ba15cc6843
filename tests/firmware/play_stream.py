"""Runs in MicroPython: plays a stream through a monitor under heap_lock, and prints the outcome.

The request, one line of JSON on standard input, has `options` for the monitor and `blocks`:
a list of samples to push, or a number of samples to skip.
"""

import json
import sys
from array import array
from binascii import unhexlify

import micropython

from beatwarp import Monitor
from beatwarp.beat import STAGES

request = json.loads(sys.stdin.readline())
options = request["options"]
if "model" in options:
    options["model"] = unhexlify(options["model"])
if isinstance(options.get("baseline"), list):
    options["baseline"] = tuple(options["baseline"])
if isinstance(options.get("baseline"), dict):
    options["baseline"] = unhexlify(options["baseline"]["saved"])
blocks = [array("h", block) if isinstance(block, list) else block for block in request["blocks"]]
length = 1000 + sum(block if isinstance(block, int) else len(block) for block in blocks)

values = [[0] * (4 * length) for _ in STAGES]
counts = [0] * len(STAGES)
rows = [[None] * 40 for _ in range(length // 40)]
levels = [None] * len(rows)
seen = [0, 0]


def probe(stage, value):
    values[stage][counts[stage]] = value
    counts[stage] += 1


def on_beat(beat):
    for index in range(len(fields)):
        rows[seen[0]][index] = getattr(beat, fields[index])
    seen[0] += 1


def on_level(level):
    levels[seen[1]] = level
    seen[1] += 1


def play():
    micropython.heap_lock()
    for block in blocks:
        if isinstance(block, int):
            monitor.skip(block)
        else:
            monitor.push(block)
    monitor.finish()
    micropython.heap_unlock()


monitor = Monitor(options.pop("kind"), on_beat=on_beat, on_level=on_level, probe=probe, **options)
fields = monitor.fields
play()

outcome = {
    "kernels": monitor.kernels,
    "beats": {name: [row[i] for row in rows[: seen[0]]] for i, name in enumerate(fields)},
    "levels": levels[: seen[1]],
    "trace": {stage: values[i][: counts[i]] for i, stage in enumerate(STAGES)},
}
print(json.dumps(outcome))
