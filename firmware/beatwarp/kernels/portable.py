"""The kernels in plain Python: slow, but they run anywhere, and they define the results.

A kernel takes four arguments at most, as inline assembler does. Every buffer belongs to the caller
and holds nothing negative, because viper's loads are unsigned on some ports. No value leaves 30
bits.

`total` is a ring of 1024 running totals, modulo 2**29, of a filtered signal that lies from 0 to
Y = 20 * 65535, a little over 2**20. The difference of two entries is the area between them, for up
to 409 samples. `quality` is a ring of 1024 codes.
"""

from ..compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

_RING = const(1023)
_WRAP = const(0x1FFFFFFF)
_FLAT = const(2)
_RAIL = const(3)
_GAP = const(4)
_FLAT_SAMPLES = const(200)

# After the ring, `total` holds
_NOW = const(1024)  # the number of the next sample
_START = const(1025)  # where in `samples` to begin
_RUN = const(1026)  # how long the value has stayed the same
_CALM = const(1027)  # samples until there may be something to decide
_FIVES = const(1028)  # a ring of four sums of five samples
_SAMPLES = const(1032)  # a ring of eight samples

# `envelope`
_SCANNED = const(0)  # the number of the next sample to look at
_IS_PULSE = const(1)
_HOLD = const(2)  # how long a peak must stand unbeaten
_TAIL = const(3)
_SETTLED = const(4)  # good samples in a row, up to _SETTLING
_LONG = const(5)
_SHORT = const(6)
_BEST = const(7)
_AGE = const(8)
_LONGS = const(9)  # a ring of 16
_CHANGES = const(25)  # a ring of 32
_SETTLING = const(18)
_LEAST_HEIGHT = const(20)
_ENVELOPE_DELAY = const(21)
_QUEUE = const(31)

# `view`: which feature to measure, how to scale it, and where to put it
_FORM = const(0)
_SPAN = const(1)
_KNEE = const(2)
_COUNT = const(3)
_STRIDE = const(4)
_INDEX = const(5)
_STEP = const(6)
_SIZE = const(7)
_INVERTED = const(8)
_FOOT = const(9)  # what a level counts from
_STEEPNESS = const(1)  # the forms; 0 is the slope
_LEVEL = const(2)
_BEND = const(3)

# `values`: what the detector's network weighs. Of the peak:
_HEIGHT = const(0)  # of the envelope
_QUARTER = const(1)
_SIXTEENTH = const(2)
_FLOOR = const(3)  # steepness in the 0.8 s around and after it
_RIPPLE = const(4)  # the same over the shortest span
_STEEP = const(5)  # its own steepness, which scales its frames
_FINE = const(6)  # the same over shorter spans, and over longer ones
_COARSE = const(7)
_BEFORE = const(8)  # the signal's level just before it
_RISE = const(9)  # from there to just after it
_SHIFT = const(10)  # from there to the level before the last beat
_UNLIKE = const(11)  # how far its outline is from that of the sure beats
# Of its timing:
_AT = const(12)
_SINCE = const(13)  # samples since the last beat
_OFF_BEAT = const(14)
_PHASE = const(15)  # how far it is from the sure beats' rhythm
_IS_ECHO = const(16)  # both early and small, as most peaks are that are no beat
# Of its neighbours:
_PREVIOUS = const(17)
_TALLEST_SOON = const(18)
_TALLEST = const(19)
_LOWEST = const(20)
_TO_TALLEST = const(21)
_ACROSS = const(22)  # from the last beat to the tallest
_TO_NEXT = const(23)
_NEXT_UNLIKE = const(24)
# Of the queue:
_HEAD = const(25)
_QUEUE_END = const(26)
_DELAY = const(27)  # from a peak to its decision
# Of the past:
_LAST_AT = const(28)
_LAST_HEIGHT = const(29)
_LAST_FINE = const(30)
_LAST_BEFORE = const(31)
_LAST_SCORE = const(32)
_LAST_INTERVAL = const(33)
_MEAN_HEIGHT = const(34)
_MEAN_FINE = const(35)
_MEAN_COARSE = const(36)
_INTERVAL = const(37)
_LEEWAY = const(38)  # twice the jitter, and 8
_UNREST = const(39)  # eight times the jitter
_REJECTED = const(40)
_TALLEST_REJECTED = const(41)
# Of the beats that were beyond doubt, which noise does not drag along:
_SURE_HEIGHT = const(42)
_SURE_INTERVAL = const(43)
_SURE_LAG = const(44)  # from the last of them to the last beat
_AHEAD = const(200)  # how far a decision looks
_SOON = const(90)
_LONGEST_CALM = const(140)  # so that a stretch is scanned before it can be marked as flat
_LONGEST_INTERVAL = const(640)
_FORGOTTEN = const(1500)
_SURE_SCORE = const(160)

_JUST = const(256)  # in `pairs`: what exceeds this is a number, not a slot

# `chain`, one class: these, then each row's lowest and highest frame, then each frame's record
_FRAMES = const(0)
_VECTORS = const(1)
_FEATURES = const(2)
_ROWS = const(3)
_BAND = const(4)
# A record
_STAY_COST = const(0)
_LEAP_COST = const(1)
_LEAP = const(2)
_FLAGS = const(3)
_VECTOR = const(4)
_MAY_START = const(1)
_MAY_END = const(2)

# `work`. From _ALIVE on it is each set's own, as is all of `moves`.
_FIRST = const(0)
_END = const(1)
_ROW = const(2)
_BOUND = const(3)
_ENDING = const(4)
_CELLS = const(5)
_ALIVE = const(6)  # the lowest frame that is still under the bound
_USED = const(7)  # bytes of `moves`
_COSTS = const(12)  # a guard, and one for each frame
_NO_PATH = const(0x8000)
_UNFINISHED = const(0)
_LOST = const(1)
_WON = const(2)
_STAYED = const(0)
_STEPPED = const(1)
_LEAPT = const(2)

# `cycle`: 64 points of shape and then these. A baseline ends before _ZERO.
_DURATION = const(64)  # these four have six bits of fraction
_KEY = const(65)
_MEAN = const(66)
_RMS = const(67)
_ZERO = const(68)
_KEY_POINTS = const(69)  # twice the sum of their magnitudes

# `ratios`
_AAR_KEY = const(0)
_AAR_CONTINUOUS = const(1)
_ATR = const(2)
_ATR_PERCENT = const(3)
_ASMR = const(4)
_ADSR = const(5)
_ATER_AREA = const(6)
_ATER_ENERGY = const(7)
_INTEGRATED = const(8)
_SHAPE_ERROR = const(9)
_SQUARES = const(10)
_EXTENT = const(11)
_WEIGHTS = const(12)  # one for each ratio
_FRACTION = const(14)
_LIMIT = const((64 << _FRACTION) - 1)

# `running`: these, and then a row for each watched ratio
_WARNING = const(0)
_ALARM = const(1)
_WATCHED = const(2)  # how many rows
_STATUS = const(3)  # 0 for ok, 1 for a warning, 2 for an alarm
_DEPARTURE = const(4)  # these two are of the row with the most evidence
_SCATTER = const(5)
_FIRST_WATCHED = const(6)
# A row
_RATIO = const(0)
_NEEDS = const(1)  # how much must be known of a cycle
_RESTING = const(2)
_DISCOUNT = const(3)  # as a shift
_PULL = const(4)  # the usual size of a beat's pull on the mean
_DEVIATION = const(5)  # from one beat to the next, so that a step adds next to nothing
_LAST = const(6)  # these three have a sign, and so are stored with _BIAS
_DRIFT = const(7)  # the mean departure
_EVIDENCE = const(8)  # its size, less the deviation
_ROW_SLOTS = const(9)
_BIAS = const(1 << 24)
_ONE = const(1000)


def condition(total: "array[int]", quality: bytearray, samples: "array[int]", count: int) -> int:
    """Add `count` samples through running sums of five and four. -`count` are missing ones.

    A missing sample repeats the last. The total that sample `now` completes is that of `now - 3`,
    which undoes the filter's delay. Returns what is left of _CALM.
    """
    now, run, missing = total[_NOW], total[_RUN], count < 0
    for index in range(total[_START], total[_START] + abs(count)):
        last = total[_SAMPLES + ((now - 1) & 7)]
        value = last if missing else samples[index] + 32768
        five = total[_FIVES + ((now - 1) & 3)] + value - total[_SAMPLES + ((now - 5) & 7)]
        filtered = area(total, now - 5, now - 4) + five - total[_FIVES + (now & 3)]
        total[(now - 3) & _RING] = (total[(now - 4) & _RING] + filtered) & _WRAP
        total[_SAMPLES + (now & 7)] = value
        total[_FIVES + (now & 3)] = five

        run = 0 if missing else min(run + 1, _FLAT_SAMPLES + 1) if value == last else 1
        quality[now & _RING] = _GAP if missing else 0
        if run >= _FLAT_SAMPLES:
            for back in range(_FLAT_SAMPLES if run == _FLAT_SAMPLES else 1):
                quality[(now - back) & _RING] = _RAIL if value in (0, 65535) else _FLAT
        now = (now + 1) & _WRAP
    total[_NOW], total[_RUN] = now, run
    total[_CALM] = max(total[_CALM] - abs(count), 0)
    return total[_CALM]


def find_peaks(
    total: "array[int]", quality: bytearray, envelope: "array[int]", queue: "array[int]"
) -> int:
    """Follow the envelope of an ECG's bends, or a pulse's rises, up to the newest sample.

    Each peak's position and height go into the ring `queue`, whose tail is returned. A bend is at
    most 8 Y, and so a height is at most 8 Y * 17 / 16 * 9 / 32, under 2**22.
    """
    at, hold = envelope[_SCANNED], envelope[_HOLD]
    while at != total[_NOW]:
        change = 0
        if quality[at & _RING]:
            envelope[_SETTLED] = 0
        elif envelope[_SETTLED] < _SETTLING:
            envelope[_SETTLED] += 1
        else:
            later, earlier = _slope(total, at - 7, 4), _slope(total, at - 11, 4)
            change = max(later + earlier, 0) if envelope[_IS_PULSE] else abs(later - earlier)
        envelope[_LONG] += change - envelope[_CHANGES + ((at - 17) & 31)]
        envelope[_CHANGES + (at & 31)] = change
        previous = envelope[_SHORT] >> 5
        envelope[_SHORT] += (envelope[_LONG] >> 4) - envelope[_LONGS + ((at - 9) & 15)]
        envelope[_LONGS + (at & 15)] = envelope[_LONG] >> 4
        height = envelope[_SHORT] >> 5

        if height > envelope[_BEST] and height > previous and height > _LEAST_HEIGHT:
            envelope[_BEST], envelope[_AGE] = height, 0
        elif envelope[_BEST]:
            envelope[_AGE] += 1
            if envelope[_AGE] == hold:
                tail = envelope[_TAIL]
                queue[tail] = (at - hold - _ENVELOPE_DELAY) & _WRAP
                queue[tail + 1] = envelope[_BEST]
                envelope[_BEST], envelope[_TAIL] = 0, (tail + 2) & _QUEUE
        at = (at + 1) & _WRAP
    envelope[_SCANNED] = at
    return envelope[_TAIL]


def next_peak(total: "array[int]", queue: "array[int]", values: "array[int]", wait: int) -> int:
    """Take the next peak that is due, and within `wait` of the last beat, and describe it.

    Returns its _SINCE. Without one, it returns 0 if the wait is over, and else how many samples
    may pass before there is more to do, negated.
    """
    now, head = total[_NOW], values[_HEAD]
    silence = (now - values[_LAST_AT]) & _WRAP
    if silence > 2 * _FORGOTTEN:  # It is dragged along, so the wrap cannot fool us.
        values[_LAST_AT] = (now - 2 * _FORGOTTEN) & _WRAP
    calm = _LONGEST_CALM
    if head != values[_QUEUE_END]:
        at = queue[head]
        left, since = values[_DELAY] - ((now - at) & _WRAP), (at - values[_LAST_AT]) & _WRAP
        if left > 0:
            calm = min(calm, left)
        elif since <= wait:
            values[_AT], values[_SINCE] = at, min(since, _FORGOTTEN)
            values[_HEIGHT], values[_PREVIOUS] = queue[head + 1], queue[(head - 1) & _QUEUE]
            values[_HEAD] = (head + 2) & _QUEUE
            _look_ahead(queue, values)
            _look_back(total, values)
            return values[_SINCE]
    return -max(min(calm, wait + values[_DELAY] - silence), 0)


def _look_ahead(queue: "array[int]", values: "array[int]") -> None:
    values[_TALLEST_SOON] = values[_TALLEST] = 0
    values[_LOWEST], values[_TO_NEXT], values[_TO_TALLEST] = values[_HEIGHT], _SOON, _AHEAD
    index = values[_HEAD]
    while index != values[_QUEUE_END]:
        ahead, height = (queue[index] - values[_AT]) & _WRAP, queue[index + 1]
        if ahead > _AHEAD:
            break
        if height > values[_TALLEST]:
            values[_TALLEST], values[_TO_TALLEST] = height, ahead
        if ahead <= _SOON:
            values[_TALLEST_SOON] = values[_TALLEST]
        values[_TO_NEXT] = min(values[_TO_NEXT], ahead)
        values[_LOWEST] = min(values[_LOWEST], height)
        index = (index + 2) & _QUEUE
    values[_ACROSS] = values[_SINCE] + values[_TO_TALLEST]


def _look_back(total: "array[int]", values: "array[int]") -> None:
    at, height, since = values[_AT], values[_HEIGHT], values[_SINCE]
    values[_QUARTER], values[_SIXTEENTH] = height >> 2, height >> 4
    values[_BEFORE] = before = area(total, at - 36, at - 20) >> 6
    values[_RISE] = abs((area(total, at + 20, at + 36) >> 6) - before)
    values[_SHIFT] = abs(before - values[_LAST_BEFORE])
    values[_OFF_BEAT] = abs(since - values[_INTERVAL])
    phase = min(since + values[_SURE_LAG], _FORGOTTEN) % values[_SURE_INTERVAL]
    values[_PHASE] = min(phase, values[_SURE_INTERVAL] - phase)
    is_small = 4 * height < min(values[_LAST_HEIGHT], values[_MEAN_HEIGHT])
    values[_IS_ECHO] = 1 if is_small and 2 * since < values[_INTERVAL] else 0


def remember(values: "array[int]", score: int) -> None:
    """Take the peak into what is known of the past: as a beat, if its score is above 0.

    No mean exceeds the greatest value that went into it, and heights are under 2**22.
    """
    height, since = values[_HEIGHT], values[_SINCE]
    if score <= 0:
        values[_REJECTED] += (height - values[_REJECTED]) >> 3
        values[_TALLEST_REJECTED] = max(values[_TALLEST_REJECTED], height)
        return
    values[_SURE_LAG] = min(values[_SURE_LAG] + since, _FORGOTTEN)
    if score >= _SURE_SCORE:
        values[_SURE_HEIGHT] = _approach(values[_SURE_HEIGHT] or height, height)
        if since <= _LONGEST_INTERVAL and values[_LAST_SCORE] >= _SURE_SCORE:
            values[_SURE_INTERVAL] = _approach(values[_SURE_INTERVAL], since)
        values[_SURE_LAG] = 0
    values[_LAST_AT], values[_LAST_HEIGHT], values[_LAST_FINE] = values[_AT], height, values[_FINE]
    values[_LAST_BEFORE], values[_LAST_SCORE], values[_TALLEST_REJECTED] = values[_BEFORE], score, 0
    if since == _FORGOTTEN:
        values[_MEAN_HEIGHT], values[_MEAN_FINE] = height, values[_FINE]
        values[_MEAN_COARSE] = values[_COARSE]
    values[_MEAN_HEIGHT] = _approach(values[_MEAN_HEIGHT], height)
    values[_MEAN_FINE] = _approach(values[_MEAN_FINE], values[_FINE])
    values[_MEAN_COARSE] = _approach(values[_MEAN_COARSE], values[_COARSE])
    if since <= _LONGEST_INTERVAL:
        jitter = _approach(values[_LEEWAY] >> 1, values[_OFF_BEAT] + 4) - 4
        values[_LEEWAY], values[_UNREST] = 2 * jitter + 8, 8 * jitter
        values[_INTERVAL], values[_LAST_INTERVAL] = _approach(values[_INTERVAL], since), since


def _approach(mean: int, value: int) -> int:
    """A quarter of the way, but never far up at once: one artefact must not blind us."""
    return (3 * mean + min(value, 3 * mean + 4) + 2) >> 2


def run_length(quality: bytearray, at: int, limit: int, stop: int) -> int:
    """How many samples from `at` on, up to `limit`, have codes below `stop`. -`limit` goes back."""
    count, step = 0, 1 if limit > 0 else -1
    while count < abs(limit) and quality[(at + step * count) & _RING] < stop:
        count += 1
    return count


def area(total: "array[int]", start: int, end: int) -> int:
    """The sum of the filtered signal. From `at - 1` to `at + 1` it is twice the height at `at`."""
    return (total[end & _RING] - total[start & _RING]) & _WRAP


def _slope(total: "array[int]", at: int, span: int) -> int:
    return area(total, at, at + span) - area(total, at - span, at)


def activity(total: "array[int]", at: int, grids: bytes, values: "array[int]") -> None:
    """Sum the steepness over each grid, and divide by 128.

    A grid is: its count of points, how far before `at` it starts, its stride, the span of a slope,
    and the slot of `values` to fill. A count of 0 ends them. With `count * span` up to 400, a
    result is under 2**22.
    """
    grid = 0
    while grids[grid]:
        start, steepness = at - grids[grid + 1], 0
        for index in range(grids[grid]):
            steepness += abs(_slope(total, start + grids[grid + 2] * index, grids[grid + 3]))
        values[grids[grid + 4]] = steepness >> 7
        grid += 5


def highest(total: "array[int]", start: int, count: int) -> int:
    """The first of `count` positions at which the height is greatest."""
    return _extreme(total, start, count, 1, 0)


def lowest(total: "array[int]", start: int, count: int, tilt: int) -> int:
    """The first position at which twice the height, less `tilt` for each step, is least."""
    return _extreme(total, start, count, -1, tilt)


def _extreme(total: "array[int]", start: int, count: int, sign: int, tilt: int) -> int:
    best = best_offset = 0
    for offset in range(count):
        value = sign * area(total, start + offset - 1, start + offset + 1) + tilt * offset
        if offset == 0 or value > best:
            best, best_offset = value, offset
    return start + best_offset


def measure(total: "array[int]", at: int, view: "array[int]", out: bytearray) -> None:
    """Write 128 + 127 x / (|x| + knee) for each value x of a feature, from `at` on.

    A bend's span is even. The knee is under twice the beat's size, so 127 knees are under 2**30.
    """
    form, span, index = view[_FORM], view[_SPAN], view[_INDEX]
    knee = (view[_SIZE] * view[_KNEE] >> 7) + 1
    for _ in range(view[_COUNT]):
        if form == _LEVEL:
            value = area(total, at - span, at + span) - 2 * span * view[_FOOT]
        elif form == _BEND:
            value = _slope(total, at + span // 2, span) - _slope(total, at - span // 2, span)
        else:
            value = _slope(total, at, span)
        squashed = 127 - 127 * knee // (abs(value) + knee)
        is_up = form == _STEEPNESS or (value > 0) != view[_INVERTED]
        out[index] = 128 + squashed if is_up else 128 - squashed
        at += view[_STRIDE]
        index += view[_STEP]


def shares(values: "array[int]", pairs: "array[int]", out: bytearray, count: int) -> None:
    """For `count` pairs, the first's share of the two, from 0 to 255. It must be under 2**22.

    `pairs` is an array('H') of slots of `values`, or of numbers with _JUST added.
    """
    for index in range(count):
        part, rest = _term(values, pairs[2 * index]), _term(values, pairs[2 * index + 1])
        out[index] = 255 * part // (part + rest + 1)


def _term(values: "array[int]", entry: int) -> int:
    return values[entry] if entry < _JUST else entry - _JUST


def infer(networks: bytes, start: int, inputs: bytearray) -> int:
    """Run the network that begins at `start`.

    With up to 32 inputs and units, a unit is under 2**15 and the output's sum under 2**27.
    """
    count, row, output = networks[start], start + 2, 0
    for _ in range(networks[start + 1]):
        unit = (networks[row + count] - 128) << 8
        for index in range(count):
            unit += (networks[row + index] - 128) * (inputs[index] - 128)
        if unit > 0:
            output += (networks[row + count + 1] - 128) * (unit >> 5)
        row += count + 2
    return (output + ((networks[row] - 128) << 8)) >> 5


def distance(first: bytearray, second: bytearray, start: int, end: int) -> int:
    """The sum of the differences from `start` up to `end`, which is beyond it."""
    difference = 0
    for index in range(start, end):
        difference += abs(first[index] - second[index])
    return difference


def follow(template: bytearray, outline: bytearray, count: int, shift: int) -> None:
    """Move a template by the difference over 2**shift, rounding up and down alike."""
    half = (1 << shift) >> 1
    for index in range(count):
        change = outline[index] - template[index]
        step = (abs(change) + half) >> shift
        template[index] += step if change > 0 else -step


def warp(chain: bytes, frames: bytearray, work: "array[int]", moves: bytearray) -> int:
    """Go on with the DTW of the rows from _FIRST up to _END. To begin, set _ROW to _FIRST.

    Returns _UNFINISHED if it must be called again; _LOST if no path costs less than _BOUND, which
    is at most 32767; or _WON, with that cost in _BOUND and the path's last frame in _ENDING. _CELLS
    is how many cells this call evaluated.

    Costs only grow, so frames below the lowest that is under the bound are done with. A row adds at
    most 1275, so no cost reaches 2**18. `moves` has four bytes for each 16 cells of a row, or part.
    """
    if work[_ROW] == work[_FIRST]:
        work[_ALIVE] = work[_USED] = 0
        for frame in range(-1, chain[_FRAMES]):
            work[_COSTS + 1 + frame] = _NO_PATH
    work[_CELLS] = 0
    for row in range(work[_ROW], work[_END]):
        low, high = chain[_BAND + 2 * row], chain[_BAND + 2 * row + 1]
        alive = max(low, work[_ALIVE])
        _warp_row(chain, frames, work, moves, row, alive)
        work[_CELLS] += high - alive + 1
        work[_USED] += _row_bytes(chain, row)
        for frame in range(work[_ALIVE], low):
            work[_COSTS + 1 + frame] = _NO_PATH
        while work[_COSTS + 1 + alive] >= work[_BOUND]:
            if alive == high:
                return _LOST
            alive += 1
        work[_ALIVE] = alive
    outcome = _LOST
    for frame in range(chain[_FRAMES]):
        cost = work[_COSTS + 1 + frame]
        if cost < work[_BOUND] and chain[_record(chain, frame) + _FLAGS] & _MAY_END:
            work[_BOUND], work[_ENDING], outcome = cost, frame, _WON
    return outcome


def _warp_row(
    chain: bytes, frames: bytearray, work: "array[int]", moves: bytearray, row: int, low: int
) -> None:
    """From the top down, so that one row of costs serves as the old and the new."""
    high, is_first = chain[_BAND + 2 * row + 1], row == work[_FIRST]
    size, start = _VECTOR + chain[_VECTORS] * chain[_FEATURES], row * chain[_FEATURES]
    record, cell = _record(chain, high), 4 * work[_USED]
    for own in range(_COSTS + 1 + high, _COSTS + low, -1):
        best, move = work[own - 1], _STEPPED
        stay = work[own] + chain[record + _STAY_COST]
        if stay < best:
            best, move = stay, _STAYED
        leap = work[own - chain[record + _LEAP]] + chain[record + _LEAP_COST]
        if leap < best:
            best, move = leap, _LEAPT
        if is_first and chain[record + _FLAGS] & _MAY_START:
            best = 0
        work[own] = best + _nearest(chain, record + _VECTOR, frames, start)
        earlier = moves[cell >> 2] if cell & 3 else 0
        moves[cell >> 2] = earlier | move << 2 * (cell & 3)
        record -= size
        cell += 1


def _record(chain: bytes, frame: int) -> int:
    return _BAND + 2 * chain[_ROWS] + frame * (_VECTOR + chain[_VECTORS] * chain[_FEATURES])


def _row_bytes(chain: bytes, row: int) -> int:
    return 4 + 4 * ((chain[_BAND + 2 * row + 1] - chain[_BAND + 2 * row]) >> 4)


def _nearest(chain: bytes, vector: int, frames: bytearray, start: int) -> int:
    least = _NO_PATH
    for _ in range(chain[_VECTORS]):
        difference = 0
        for feature in range(chain[_FEATURES]):
            difference += abs(chain[vector + feature] - frames[start + feature])
        least = min(least, difference)
        vector += chain[_FEATURES]
    return least


def backtrack(chain: bytes, entered: bytearray, work: "array[int]", moves: bytearray) -> None:
    """After a win, note the row in which the path reached or passed each frame.

    Frames beyond its end get _END, and so does one entry after the last frame.
    """
    frame, used = work[_ENDING], work[_USED]
    for later in range(frame + 1, chain[_FRAMES] + 1):
        entered[later] = work[_END]
    for row in range(work[_END] - 1, work[_FIRST], -1):
        used -= _row_bytes(chain, row)
        cell = 4 * used + chain[_BAND + 2 * row + 1] - frame
        move = moves[cell >> 2] >> 2 * (cell & 3) & 3
        for _ in range(chain[_record(chain, frame) + _LEAP] if move == _LEAPT else move):
            entered[frame] = row
            frame -= 1
    for earlier in range(frame + 1):
        entered[earlier] = work[_FIRST]


def largest(total: "array[int]", start: int, count: int, zero: int) -> int:
    """The greatest distance from `zero`. `count` may be 0."""
    most = 0
    for at in range(start, start + count):
        most = max(most, abs(area(total, at, at + 1) - zero))
    return most


def sizes(total: "array[int]", start: int, count: int, cycle: "array[int]") -> None:
    """Work out the _KEY, _MEAN and _RMS of 1 to 800 samples, counted from _ZERO.

    Distances are shifted to under 1000 before they are squared, so that both sums fit.
    """
    most, shift = largest(total, start, count, cycle[_ZERO]), 0
    while most >> shift >= 1000:
        shift += 1
    distances = squares = 0
    for at in range(start, start + count):
        size = abs(area(total, at, at + 1) - cycle[_ZERO])
        scaled = (size + (1 << shift >> 1)) >> shift
        distances += size
        squares += scaled * scaled
    cycle[_MEAN] = (distances // count << 6) + (distances % count << 6) // count
    cycle[_KEY] = (cycle[_KEY_POINTS] << 5) + cycle[_MEAN]
    cycle[_RMS] = root((squares + (count >> 1)) // count << 10) << (shift + 1)


def shape(total: "array[int]", start: int, count: int, cycle: "array[int]") -> None:
    """Stretch up to 704 samples to 64 points with a range of 1023, stored as 64 * (1024 + point).

    A part covers at most 11 samples, so it is under 2**24; that much keeps it positive meanwhile.
    """
    least, most, everything = 1 << 24, -(1 << 24), 0
    at, partial, zero = start, 0, cycle[_ZERO]
    for point in range(64):
        position = count * (point + 1)
        end = start + (position >> 6)
        beyond = (area(total, end, end + 1) - zero) * (position & 63) >> 6
        part = area(total, at, end) - zero * (end - at) + beyond - partial
        cycle[point] = part + (1 << 24)
        least, most = min(least, part), max(most, part)
        everything += part
        at, partial = end, beyond
    mean, shift = (everything >> 6) + (1 << 24), 0
    while (most - least) >> shift >> 19:
        shift += 1
    extent = ((most - least) >> shift) + 1
    for point in range(64):
        cycle[point] = (((cycle[point] - mean) >> shift) * 1023 // extent + 1024) << 6


def blend(mean: "array[int]", values: "array[int]", count: int, parts: int) -> None:
    """Move each mean by one of `parts` parts of its distance to the value. Both are under 2**29."""
    for index in range(count):
        mean[index] += (values[index] - mean[index] + (parts >> 1)) // parts


def fit(baseline: "array[int]", cycle: "array[int]", ratios: "array[int]") -> None:
    """The _SQUARES left after the best gain from one shape to the other; the baseline's _EXTENT.

    Points lie around their mean within a range of 1024, so sums of products stay near 2**24.
    """
    cross = power = 0
    least, most = 1024, -1024
    for point in range(64):
        base, own = (baseline[point] >> 6) - 1024, (cycle[point] >> 6) - 1024
        cross += base * own
        power += own * own
        least, most = min(least, base), max(most, base)
    gain = 16 * max(cross, 0) // ((power >> 6) + 1)
    ratios[_SQUARES], ratios[_EXTENT] = 0, most - least
    for point in range(64):
        base, own = (baseline[point] >> 6) - 1024, (cycle[point] >> 6) - 1024
        left = base - ((gain * own + 512) >> 10)
        ratios[_SQUARES] += left * left


def relate(
    baseline: "array[int]", cycle: "array[int]", ratios: "array[int]", use_atr_percent: int
) -> None:
    """Work out the affine ratios, in thousandths.

    Meanwhile a ratio has 14 bits of fraction, and saturates just below 64. With weights up to 1000,
    not all 0, the weighted sum is under 2**30.
    """
    duration = baseline[_DURATION]
    ratios[_ATR] = atr = _ratio(duration, cycle[_DURATION])
    ratios[_ATR_PERCENT] = _ratio(abs(duration - cycle[_DURATION]), duration)
    timing = ratios[_ATR_PERCENT if use_atr_percent else _ATR]
    ratios[_AAR_KEY] = key = _ratio(baseline[_KEY], cycle[_KEY])
    ratios[_AAR_CONTINUOUS] = mean = _ratio(baseline[_MEAN], cycle[_MEAN])
    rms = _ratio(baseline[_RMS], cycle[_RMS])
    ratios[_ADSR], ratios[_ASMR] = _hypot(key, timing), _hypot(mean, timing)
    ratios[_ATER_AREA] = _product(mean, atr)
    ratios[_ATER_ENERGY] = _product(_product(rms, atr), rms)
    ratios[_SHAPE_ERROR] = _ratio(root(ratios[_SQUARES] << 4), 32 * ratios[_EXTENT] + 1)
    ratios[_INTEGRATED] = weighted = parts = 0
    for slot in range(_SQUARES):
        ratios[slot] = (125 * ratios[slot] + 1024) >> 11
        weighted += ratios[_WEIGHTS + slot] * ratios[slot]
        parts += ratios[_WEIGHTS + slot]
    ratios[_INTEGRATED] = (weighted + (parts >> 1)) // parts


def _ratio(numerator: int, denominator: int) -> int:
    while denominator >> 16:  # It keeps 14 bits or more.
        numerator >>= 2
        denominator >>= 2
    if numerator >> 6 >= denominator:
        return _LIMIT
    fraction = (numerator % denominator << _FRACTION) // denominator
    return (numerator // denominator << _FRACTION) + fraction


def _product(first: int, second: int) -> int:
    exact = (first >> 10) * second + ((first & 1023) * second >> 10)  # ten bits at a time
    return min(exact >> (_FRACTION - 10), _LIMIT)


def _hypot(first: int, second: int) -> int:
    shift = 0
    while (first | second) >> 14:
        first, second = first >> 1, second >> 1
        shift += 1
    return min(root(first * first + second * second) << shift, _LIMIT)


def root(value: int) -> int:
    """The square root, rounded down, of a value under 2**30."""
    result, bit = 0, 1 << 14
    while bit:
        if (result + bit) * (result + bit) <= value:
            result += bit
        bit >>= 1
    return result


def watch(running: "array[int]", ratios: "array[int]", known: int) -> int:
    """Take in the watched ratios that are `known`. If there are any, set the _STATUS and return 1.

    It rises when the most evidence reaches a threshold, and falls under three quarters of that.
    """
    seen, telling = 0, _FIRST_WATCHED
    for row in range(_FIRST_WATCHED, _FIRST_WATCHED + _ROW_SLOTS * running[_WATCHED], _ROW_SLOTS):
        if running[row + _NEEDS] <= known:
            seen = 1
            _take_in(running, row, ratios[running[row + _RATIO]])
        if running[row + _EVIDENCE] > running[telling + _EVIDENCE]:
            telling = row
    if seen:
        evidence, status = 4 * (running[telling + _EVIDENCE] - _BIAS), running[_STATUS]
        if evidence >= (3 if status == 2 else 4) * running[_ALARM]:
            running[_STATUS] = 2
        else:
            running[_STATUS] = 1 if evidence >= (3 if status else 4) * running[_WARNING] else 0
        running[_DEPARTURE] = abs(running[telling + _DRIFT] - _BIAS)
        running[_SCATTER] = running[telling + _DEVIATION]
    return seen


def _take_in(running: "array[int]", row: int, value: int) -> None:
    """A ratio is up to 64000 and _RESTING up to 1414, so a departure lies from -2**21 to 2**26."""
    resting, deviation = running[row + _RESTING], running[row + _DEVIATION]
    if not resting:
        departure = value
    elif value >= resting:
        departure = _ONE * value // resting - _ONE
    else:
        departure = _ONE - _ONE * resting // (value or 1)
    departure = _BIAS + (departure >> running[row + _DISCOUNT])
    change = min(abs(departure - running[row + _LAST]), 2 * deviation + 50)
    running[row + _LAST] = departure
    running[row + _DEVIATION] = deviation = deviation + ((change - deviation + 4) >> 3)
    limit = running[_WARNING] + running[row + _PULL] + 4  # all that one odd beat can pull
    pull = min(max(departure - running[row + _DRIFT], -limit), limit)
    running[row + _DRIFT] += (pull + 2) >> 2
    running[row + _PULL] += (abs(pull) - running[row + _PULL] + 2) >> 2
    drift = abs(running[row + _DRIFT] - _BIAS)
    running[row + _EVIDENCE] = _BIAS + drift - min(deviation, 2 * running[_ALARM])
