"""Seeded arguments for every kernel: some from the pipeline's calls, and some made at the extremes.

To add a kernel, write a function of its name with `@extremes`. It is called again and again with a
`Chance`, and returns the arguments of one call. Only what `portable` documents as legal belongs.
"""

import inspect
import json
from array import array
from collections import defaultdict
from copy import copy
from dataclasses import dataclass
from functools import cache, partial
from itertools import accumulate
from random import Random
from types import SimpleNamespace

from beatwarp.buffers import integers
from beatwarp.kernels import portable as p
from beatwarp_ref.fields import KINDS
from streams import monitor_on, simulated

KERNELS = [
    name
    for name, function in vars(p).items()
    if inspect.isfunction(function) and function.__module__ == p.__name__ and name[0] != "_"
]
EXTREMES = {}
MADE, RECORDED = 60, 6  # for each kernel; the latter for each kind of signal too
Y = 20 * 65535
HEIGHT = (1 << 22) - 1
RING = p._RING + 1


@dataclass(frozen=True)
class Case:
    kernel: str
    origin: str
    arguments: tuple

    def __str__(self):
        shown = (
            str(each) if isinstance(each, int) else f"[{len(each)}]" for each in self.arguments
        )
        return f"{self.kernel}({', '.join(shown)}), {self.origin}"

    def encode(self):
        """As answer_cases.py reads it."""
        buffers = [each for each in self.arguments if not isinstance(each, int)]
        shapes = [
            int(each) if isinstance(each, int) else (memoryview(each).format, len(bytes(each)))
            for each in self.arguments
        ]
        has_result = getattr(p, self.kernel).__annotations__["return"] is not None
        head = json.dumps([self.kernel, has_result, shapes]).encode()
        return b"".join([head, b"\n", *map(bytes, buffers)])


@cache
def made(kernel):
    return [
        Case(kernel, f"made with seed {seed}", EXTREMES[kernel](Chance(f"{kernel} {seed}")))
        for seed in range(MADE)
    ]


def recorded(kernel):
    return _recordings()["warp" if kernel == "backtrack" else kernel]


def cases(kernel):
    return made(kernel) + [Case(kernel, each.origin, each.arguments) for each in recorded(kernel)]


@cache
def _recordings():
    kept = defaultdict(list)
    for kind in KINDS:
        for kernel, calls in _calls(kind).items():
            chosen = Random(kernel).sample(range(len(calls)), min(RECORDED, len(calls)))
            kept[kernel] += [Case(kernel, f"call {n} on {kind}", calls[n]) for n in chosen]
    return kept


def _calls(kind):
    calls = defaultdict(list)

    def note(kernel, *arguments):
        if kernel != "warp" or arguments[2][p._ROW] == arguments[2][p._FIRST]:
            calls[kernel].append(tuple(map(copy, arguments)))
        return getattr(p, kernel)(*arguments)

    spy = SimpleNamespace(**{kernel: partial(note, kernel) for kernel in KERNELS})
    samples, _ = simulated(kind, seconds=12, ventricular=0.15, wander=0.1)
    monitor = monitor_on(spy, kind, baseline=(0, 1250))
    monitor.push(array("h", samples))
    monitor.finish()
    return calls


class Chance(Random):
    def edge(self, least, most):
        """Often at an end or next to it, and otherwise of any size."""
        span = most - least
        any_size = self.randint(0, span) >> self.randrange(span.bit_length() or 1)
        offsets = (0, min(1, span), span, self.randint(0, span), self.randint(0, span), any_size)
        return least + self.choice(offsets)

    def position(self):
        """Near a wrap of the ring or of the count, on either side. So it may be negative."""
        return self.choice((0, 0, RING, 1 << 29, self.getrandbits(29))) + self.randint(-70, 30)

    def series(self, count, least, most):
        """Noise, a square wave from end to end, a flat line, ties, or a walk."""
        level, period = self.edge(least, most - 2), self.choice((1, 2, 5, 12, 40, 150))
        stride = max((most - least) >> self.randint(3, 12), 1)
        style = self.choice(("noise", "noise", "square", "square", "flat", "ties", "walk", "walk"))
        if style == "walk":
            steps = self.choices(range(-stride, stride + 1), k=count)
            return [min(max(level + value, least), most) for value in accumulate(steps)]
        if style == "square":
            phase = self.randrange(2 * period)
            return [most if (phase + at) // period & 1 else least for at in range(count)]
        values = {"noise": range(least, most + 1), "ties": range(level, level + 3)}
        return self.choices(values.get(style, [level]), k=count)

    def octets(self, count):
        return bytearray(self.series(count, 0, 255))

    def junk(self, count):
        """What an earlier call may have left."""
        return array("i", [self.getrandbits(15) for _ in range(count)])

    def total(self, first):
        """A ring that holds the signal from position `first` on."""
        offset = self.choice((0, p._WRAP - self.getrandbits(26), self.getrandbits(29)))
        total = integers(RING)
        for at, value in enumerate(accumulate(self.series(RING, 0, Y)), first):
            total[at & p._RING] = (offset + value) & p._WRAP
        return total

    def stretch(self, least, most):
        """A ring, and the start and count of some samples in it."""
        start = self.position()
        return self.total(start - 100), start, self.edge(least, most)

    def stream(self):
        """The buffers of `condition` before its first sample."""
        total = array("i", [self.getrandbits(29)] * RING) + integers(p._SAMPLES + 8 - RING)
        total[p._NOW] = (self.position() - self.choice((0, 200))) & p._WRAP
        return total, bytearray([p._GAP] * RING)

    def samples(self, count):
        return array("h", self.series(count, -32768, 32767))

    def past(self):
        """The detector's `values`, as any stream may have left them."""
        values = array("i", [self.edge(0, HEIGHT) for _ in range(p._SURE_LAG + 1)])
        values[p._INTERVAL], values[p._SURE_INTERVAL] = self.edge(41, 640), self.edge(41, 640)
        values[p._LEEWAY], values[p._SURE_LAG] = 2 * self.edge(4, 600), self.edge(0, p._FORGOTTEN)
        values[p._LAST_SCORE] = self.choice((0, 159, 160, 900))
        return values

    def cycle(self):
        cycle = self.junk(p._KEY_POINTS + 1)
        cycle[p._ZERO] = self.edge(0, Y)
        return cycle


def extremes(function):
    EXTREMES[function.__name__] = function
    return function


@extremes
def condition(chance):
    total, quality = chance.stream()
    before, count = chance.choice((0, 3, 170, 190, 199, 200, 230)), chance.edge(0, 32)
    samples = chance.samples(before + count)
    if chance.random() < 0.4:
        samples = array("h", [chance.edge(-32768, 32767)]) * len(samples)
    p.condition(total, quality, samples, before)
    total[p._CALM] = chance.edge(0, p._LONGEST_CALM)
    if chance.random() < 0.25:
        return total, quality, array("h"), -count
    if chance.random() < 0.5:
        return total, quality, samples[before:], count
    total[p._START] = before
    return total, quality, samples, count


@extremes
def find_peaks(chance):
    total, quality = chance.stream()
    envelope, queue = integers(p._CHANGES + 32), chance.junk(p._QUEUE + 1)
    envelope[p._SCANNED], envelope[p._TAIL] = total[p._NOW], 2 * chance.edge(0, p._QUEUE >> 1)
    envelope[p._IS_PULSE], envelope[p._HOLD] = chance.choice(((0, 27), (1, 40)))
    before, count = chance.edge(0, 200), chance.edge(0, 172)
    samples = chance.samples(before + count)
    p.condition(total, quality, samples, before)
    p.find_peaks(total, quality, envelope, queue)
    if chance.random() < 0.2:
        p.condition(total, quality, samples, -chance.edge(1, 9))
    p.condition(total, quality, samples[before:], count)
    return total, quality, envelope, queue


@extremes
def next_peak(chance):
    now, queue, values = chance.position() & p._WRAP, chance.junk(p._QUEUE + 1), chance.past()
    total = chance.total(now - 800) + array("i", [now])
    values[p._DELAY] = delay = chance.choice((250, 264))
    at, head = (
        now - delay - chance.choice((0, -1, 31, chance.edge(-200, 31))),
        2 * chance.edge(0, 15),
    )
    since = chance.choice((160, 161, chance.edge(1, 700), chance.edge(1, 3200)))
    values[p._LAST_AT], values[p._HEAD] = (at - since) & p._WRAP, head
    for height in chance.series(chance.edge(0, 9), 21, HEIGHT):
        queue[head], queue[head + 1] = at & p._WRAP, height
        at += chance.choice((28, p._SOON, p._AHEAD, chance.edge(28, 210)))
        head = (head + 2) & p._QUEUE
    values[p._QUEUE_END] = head
    return total, queue, values, chance.choice((160, 640, p._WRAP, p._WRAP))


@extremes
def remember(chance):
    values = chance.past()
    values[p._SINCE] = chance.choice((640, 641, chance.edge(41, 640), chance.edge(41, 1500)))
    values[p._OFF_BEAT] = abs(values[p._SINCE] - values[p._INTERVAL])
    return values, chance.choice((0, 1, 159, 160, 160, chance.edge(-3000, 3000)))


@extremes
def run_length(chance):
    at, limit, stop = chance.position(), chance.edge(0, 800), chance.randint(1, p._GAP)
    quality, sign = bytearray(chance.choices(range(stop), k=RING)), chance.choice((1, -1))
    quality[(at + sign * chance.edge(0, limit + 1)) & p._RING] = chance.randint(stop, p._GAP)
    return quality, at, sign * limit, stop


@extremes
def area(chance):
    total, start, count = chance.stretch(0, 409)
    return total, start, start + count


@extremes
def activity(chance):
    at, grids = chance.position(), []
    for _ in range(chance.edge(0, 3)):
        span = chance.edge(1, 100)
        count = chance.edge(1, min(400 // span, 255))
        stride = chance.edge(1, min(400 // count, 255))
        grids += count, chance.edge(0, 255), stride, span, chance.edge(0, 38)
    return chance.total(at - 400), at, bytes([*grids, 0]), chance.junk(39)


@extremes
def highest(chance):
    return chance.stretch(1, 100)


@extremes
def lowest(chance):
    return *chance.stretch(1, 100), chance.edge(0, 1 << 18)


@extremes
def measure(chance):
    at, view = chance.position(), integers(p._FOOT + 1)
    view[p._FORM] = form = chance.randrange(4)
    view[p._SPAN] = 2 * chance.edge(1, 8) if form == p._BEND else chance.edge(1, 16)
    view[p._KNEE], view[p._SIZE] = chance.edge(1, 255), chance.edge(0, (1 << 22) - 1)
    view[p._COUNT] = count = chance.edge(0, 255)
    view[p._STRIDE] = chance.edge(1, 3 if count > 100 else 8)
    view[p._INDEX], view[p._STEP] = chance.edge(0, 300), chance.edge(1, 4)
    view[p._INVERTED], view[p._FOOT] = chance.randrange(2), chance.edge(0, Y)
    size = view[p._INDEX] + max((count - 1) * view[p._STEP] + 1, 0)
    return chance.total(at - 100), at, view, chance.octets(size)


@extremes
def shares(chance):
    count, values = chance.edge(1, 32), [chance.edge(0, (1 << 22) - 1) for _ in range(p._JUST)]
    pairs = [
        chance.edge(0, p._JUST - 1) if chance.random() < 0.7 else chance.edge(p._JUST, 65535)
        for _ in range(2 * count)
    ]
    return array("i", values), array("H", pairs), chance.octets(count), count


@extremes
def infer(chance):
    start, count, units = chance.edge(0, 700), chance.edge(1, 32), chance.edge(1, 32)
    weights, inputs = chance.octets(units * (count + 2) + 1), chance.octets(count)
    if chance.random() < 0.15:  # The greatest sums come of the most negative weights and inputs.
        row = bytes(count) + bytes([255, chance.choice((0, 255))])
        weights, inputs = row * units + row[-1:], bytearray(count)
    return chance.randbytes(start) + bytes([count, units]) + weights, start, inputs


@extremes
def distance(chance):
    start = chance.edge(0, 40)
    end = start + chance.edge(1, 64)
    return chance.octets(end), chance.octets(end), start, end


@extremes
def follow(chance):
    count = chance.edge(1, 64)
    return chance.octets(count), chance.octets(count), count, chance.edge(0, 7)


@extremes
def warp(chance):
    """A third of the bounds cut nothing; the rest lie at the least cost, or anywhere."""
    chain, frames, work, moves = arguments = _warp_problem(chance)
    trial = copy(work)
    while (outcome := p.warp(chain, frames, trial, copy(moves))) == p._UNFINISHED:
        pass
    if outcome == p._WON:
        least = trial[p._BOUND]
        bounds = (0x7FFF, 0x7FFF, least, least + 1, least + 1, chance.edge(0, 2 * least))
        work[p._BOUND] = min(chance.choice(bounds), 0x7FFF)
    return arguments


@extremes
def backtrack(chance):
    return warp(chance)


def _warp_problem(chance):
    count, rows = chance.edge(1, 70), chance.edge(1, 40)
    vectors = chance.choice((1, 1, 1, 1, 2, 3, 4))
    features = chance.choice((1, 1, 2, 2, 3, 4))
    width = chance.choice((0, 1, 3, 15, 16, 17, 31, 32, 33, 70))
    if chance.random() < 0.1:  # the longest, in which costs pass any bound
        count, rows, width = chance.choice((130, 255)), 255, chance.choice((3, 17))
    elif chance.random() < 0.05:
        count, rows, width = 255, 3, 255
    lows = [max(count - 1 - width, 0) * row // max(rows - 1, 1) for row in range(rows)]
    highs = accumulate((min(low + width + chance.edge(0, 2), count - 1) for low in lows), max)
    band = [limit for pair in zip(lows, highs, strict=True) for limit in pair]

    chain = bytearray([count, vectors, features, rows, *band])
    dearest, openness = chance.choice((0, 1, 20, 255)), chance.choice((0.05, 0.3, 1))
    size = vectors * features
    values = chance.octets(count * size + rows * features)
    for frame in range(count):
        leap = min(chance.choice((1, 2, 2, 2, chance.edge(1, 40))), frame + 1)
        starts = frame == 0 or chance.random() < openness
        ends = frame == count - 1 or chance.random() < openness
        flags = starts * p._MAY_START | ends * p._MAY_END
        chain += bytes([chance.edge(0, dearest), chance.edge(0, dearest), leap, flags])
        chain += values[frame * size : (frame + 1) * size]

    work = chance.junk(p._COSTS + 1 + count)
    first = chance.choice((0, chance.edge(0, rows - 1)))
    work[p._FIRST] = work[p._ROW] = first
    work[p._END], work[p._BOUND] = chance.choice((rows, chance.edge(first + 1, rows))), 0x7FFF
    moves = bytearray(chance.randbytes(sum(p._row_bytes(chain, row) for row in range(rows))))
    return bytes(chain), values[count * size :], work, moves


@extremes
def largest(chance):
    return *chance.stretch(0, 800), chance.edge(0, Y)


@extremes
def sizes(chance):
    cycle = chance.cycle()
    cycle[p._KEY_POINTS] = chance.edge(0, 8 * Y)
    return *chance.stretch(1, 800), cycle


@extremes
def shape(chance):
    return *chance.stretch(1, 704), chance.cycle()


@extremes
def blend(chance):
    count = chance.edge(1, p._ZERO)
    mean, values = (array("i", chance.series(count, 0, p._WRAP)) for _ in range(2))
    return mean, values, count, chance.edge(1, 128)


@extremes
def fit(chance):
    first, second = shape(chance), shape(chance)
    p.shape(*first)
    p.shape(*second)
    baseline, cycle = first[-1][: p._ZERO], second[-1]
    if chance.random() < 0.6:
        p.blend(baseline, cycle, p._DURATION, chance.edge(1, 8))
    return baseline, cycle, chance.junk(p._EXTENT + 1)


@extremes
def relate(chance):
    baseline, cycle, ratios = chance.junk(p._ZERO), chance.cycle(), chance.junk(p._WEIGHTS)
    ratios.extend(chance.edge(slot == 0, 1000) for slot in range(p._SQUARES))
    for slot in (p._DURATION, p._KEY, p._MEAN, p._RMS):
        most = 640 << 6 if slot == p._DURATION else p._WRAP
        baseline[slot] = chance.edge(0, most)
        near = min(int(baseline[slot] * 2 ** chance.uniform(-7, 7)), most)
        cycle[slot] = chance.choice((near, near, baseline[slot], chance.edge(0, most)))
    ratios[p._SQUARES], ratios[p._EXTENT] = chance.edge(0, (1 << 26) - 1), chance.edge(0, 1023)
    return baseline, cycle, ratios, chance.randrange(2)


@extremes
def root(chance):
    square = chance.edge(1, (1 << 15) - 1) ** 2
    return (chance.choice((square - 1, square, chance.edge(0, (1 << 30) - 1))),)


@extremes
def watch(chance):
    warning, count = chance.edge(1, 5000), chance.edge(1, 11)
    running = array("i", [warning, chance.edge(warning, 10000), count, 0, 0, 0])
    for _ in range(count):
        resting = chance.choice((0, 1000, 1414, chance.edge(1, 1414)))
        row = chance.edge(0, 9), chance.edge(1, 3), resting, chance.edge(0, 2), 0, 0
        running.extend((*row, p._BIAS, p._BIAS, p._BIAS))
    most, beats = chance.choice((1500, 2000, 64000)), chance.edge(1, 40)
    *earlier, ratios = zip(*(chance.series(beats, 0, most) for _ in range(10)), strict=True)
    for each in earlier:
        p.watch(running, each, 3)
    # Often just at a threshold, with or without the hysteresis.
    trial, known = copy(running), chance.edge(0, 3)
    p.watch(trial, ratios, known)
    evidence = max(trial[p._FIRST_WATCHED + p._EVIDENCE :: p._ROW_SLOTS]) - p._BIAS
    if evidence > warning and chance.random() < 0.6:
        running[p._ALARM] = min(
            chance.choice((evidence, 4 * evidence // 3)) + chance.edge(0, 1), 10000
        )
    return running, array("i", ratios), known
