"""The kernels in viper. `portable` says what each does, and why nothing overflows.

A call costs as much as a hundred operations, so helpers are written out. Only the first three
arguments live in registers, and a constant index is far cheaper than a computed one, so the hottest
loops walk pointers. Negation is `0 - x`, since `-x` changes x up to MicroPython 1.28.
"""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper_types import ptr8, ptr16, ptr32

_CELLS_A_CALL = const(400)  # keeps a call within 1 ms on a Pico
_NEGATIVE = const(1 << 28)  # a sum of totals, modulo 2**29, is negative from here on

# The rest repeat those of `portable`, as a constant is free only in its own module.
_RING = const(1023)
_WRAP = const(0x1FFFFFFF)
_FLAT = const(2)
_RAIL = const(3)
_GAP = const(4)
_FLAT_SAMPLES = const(200)

_NOW = const(1024)
_START = const(1025)
_RUN = const(1026)
_CALM = const(1027)
_FIVES = const(1028)
_SAMPLES = const(1032)

_SCANNED = const(0)
_IS_PULSE = const(1)
_HOLD = const(2)
_TAIL = const(3)
_SETTLED = const(4)
_LONG = const(5)
_SHORT = const(6)
_BEST = const(7)
_AGE = const(8)
_LONGS = const(9)
_CHANGES = const(25)
_SETTLING = const(18)
_LEAST_HEIGHT = const(20)
_ENVELOPE_DELAY = const(21)
_QUEUE = const(31)

_FORM = const(0)
_SPAN = const(1)
_KNEE = const(2)
_COUNT = const(3)
_STRIDE = const(4)
_INDEX = const(5)
_STEP = const(6)
_SIZE = const(7)
_INVERTED = const(8)
_FOOT = const(9)
_STEEPNESS = const(1)
_LEVEL = const(2)
_BEND = const(3)

_HEIGHT = const(0)
_QUARTER = const(1)
_SIXTEENTH = const(2)
_FINE = const(6)
_COARSE = const(7)
_BEFORE = const(8)
_RISE = const(9)
_SHIFT = const(10)
_AT = const(12)
_SINCE = const(13)
_OFF_BEAT = const(14)
_PHASE = const(15)
_IS_ECHO = const(16)
_PREVIOUS = const(17)
_TALLEST_SOON = const(18)
_TALLEST = const(19)
_LOWEST = const(20)
_TO_TALLEST = const(21)
_ACROSS = const(22)
_TO_NEXT = const(23)
_HEAD = const(25)
_QUEUE_END = const(26)
_DELAY = const(27)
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
_LEEWAY = const(38)
_UNREST = const(39)
_REJECTED = const(40)
_TALLEST_REJECTED = const(41)
_SURE_HEIGHT = const(42)
_SURE_INTERVAL = const(43)
_SURE_LAG = const(44)
_AHEAD = const(200)
_SOON = const(90)
_LONGEST_CALM = const(140)
_LONGEST_INTERVAL = const(640)
_FORGOTTEN = const(1500)
_SURE_SCORE = const(160)

_JUST = const(256)

_FRAMES = const(0)
_VECTORS = const(1)
_FEATURES = const(2)
_ROWS = const(3)
_BAND = const(4)
_STAY_COST = const(0)
_LEAP_COST = const(1)
_LEAP = const(2)
_FLAGS = const(3)
_VECTOR = const(4)
_MAY_START = const(1)
_MAY_END = const(2)

_FIRST = const(0)
_END = const(1)
_ROW = const(2)
_BOUND = const(3)
_ENDING = const(4)
_CELLS = const(5)
_ALIVE = const(6)
_USED = const(7)
_COSTS = const(12)
_NO_PATH = const(0x8000)
_UNFINISHED = const(0)
_LOST = const(1)
_WON = const(2)
_STAYED = const(0)
_STEPPED = const(1)
_LEAPT = const(2)

_DURATION = const(64)
_KEY = const(65)
_MEAN = const(66)
_RMS = const(67)
_ZERO = const(68)
_KEY_POINTS = const(69)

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
_WEIGHTS = const(12)
_FRACTION = const(14)
_LIMIT = const((64 << _FRACTION) - 1)

_WARNING = const(0)
_ALARM = const(1)
_WATCHED = const(2)
_STATUS = const(3)
_DEPARTURE = const(4)
_SCATTER = const(5)
_FIRST_WATCHED = const(6)
_RATIO = const(0)
_NEEDS = const(1)
_RESTING = const(2)
_DISCOUNT = const(3)
_PULL = const(4)
_DEVIATION = const(5)
_LAST = const(6)
_DRIFT = const(7)
_EVIDENCE = const(8)
_ROW_SLOTS = const(9)
_BIAS = const(1 << 24)
_ONE = const(1000)


@micropython.viper
def condition(total: ptr32, quality: ptr8, samples: ptr16, count: int) -> int:
    now = total[_NOW]
    run = total[_RUN]
    index = total[_START]
    value = total[_SAMPLES + ((now - 1) & 7)]
    five = total[_FIVES + ((now - 1) & 3)]
    running = total[(now - 4) & _RING]
    filtered = (running - total[(now - 5) & _RING]) & _WRAP
    end = now + count if count > 0 else now - count
    calm = total[_CALM] - (end - now)
    while now < end:
        flag = 0
        if count < 0:
            run = 0
            flag = _GAP
        elif samples[index] ^ 0x8000 != value:
            value = samples[index] ^ 0x8000
            run = 1
        else:
            if run <= _FLAT_SAMPLES:
                run += 1
            if run >= _FLAT_SAMPLES:
                flag = _FLAT if (value + 1) & 0xFFFE else _RAIL
                if run == _FLAT_SAMPLES:
                    for back in range(_FLAT_SAMPLES):
                        quality[(now - back) & _RING] = flag
        quality[now & _RING] = flag

        five += value - total[_SAMPLES + ((now - 5) & 7)]
        total[_SAMPLES + (now & 7)] = value
        slot = _FIVES + (now & 3)
        filtered += five - total[slot]
        total[slot] = five
        running = (running + filtered) & _WRAP
        total[(now - 3) & _RING] = running
        now += 1
        index += 1
    total[_NOW] = now & _WRAP
    total[_RUN] = run
    if calm < 0:
        calm = 0
    total[_CALM] = calm
    return calm


@micropython.viper
def find_peaks(total: ptr32, quality: ptr8, envelope: ptr32, queue: ptr32) -> int:
    at = envelope[_SCANNED]
    long_sum = envelope[_LONG]
    short_sum = envelope[_SHORT]
    end = at + ((total[_NOW] - at) & _WRAP)
    while at < end:
        change = 0
        if quality[at & _RING]:
            envelope[_SETTLED] = 0
        elif envelope[_SETTLED] < _SETTLING:
            envelope[_SETTLED] = envelope[_SETTLED] + 1
        else:
            inner = total[(at - 7) & _RING] - total[(at - 11) & _RING]
            change = total[(at - 3) & _RING] - total[(at - 15) & _RING]
            if envelope[_IS_PULSE]:
                change += inner - 2 * (total[(at - 7) & _RING] - total[(at - 15) & _RING])
            else:
                change -= 3 * inner
            change &= _WRAP
            if change >= _NEGATIVE:
                change = 0 if envelope[_IS_PULSE] else _WRAP + 1 - change
        long_sum += change - envelope[_CHANGES + ((at - 17) & 31)]
        envelope[_CHANGES + (at & 31)] = change
        previous = short_sum >> 5
        short_sum += (long_sum >> 4) - envelope[_LONGS + ((at - 9) & 15)]
        envelope[_LONGS + (at & 15)] = long_sum >> 4
        height = short_sum >> 5

        if height > envelope[_BEST] and height > previous and height > _LEAST_HEIGHT:
            envelope[_BEST] = height
            envelope[_AGE] = 0
        elif envelope[_BEST]:
            envelope[_AGE] = envelope[_AGE] + 1
            if envelope[_AGE] == envelope[_HOLD]:
                tail = envelope[_TAIL]
                queue[tail] = (at - envelope[_HOLD] - _ENVELOPE_DELAY) & _WRAP
                queue[tail + 1] = envelope[_BEST]
                envelope[_BEST] = 0
                envelope[_TAIL] = (tail + 2) & _QUEUE
        at += 1
    envelope[_SCANNED] = at & _WRAP
    envelope[_LONG] = long_sum
    envelope[_SHORT] = short_sum
    return envelope[_TAIL]


@micropython.viper
def next_peak(total: ptr32, queue: ptr32, values: ptr32, wait: int) -> int:
    now = total[_NOW]
    head = values[_HEAD]
    silence = (now - values[_LAST_AT]) & _WRAP
    if silence > 2 * _FORGOTTEN:
        values[_LAST_AT] = (now - 2 * _FORGOTTEN) & _WRAP
    calm = wait + values[_DELAY] - silence
    if head != values[_QUEUE_END]:
        at = queue[head]
        left = values[_DELAY] - ((now - at) & _WRAP)
        since = (at - values[_LAST_AT]) & _WRAP
        if left <= 0 and since <= wait:
            values[_AT] = at
            values[_SINCE] = since if since < _FORGOTTEN else _FORGOTTEN
            values[_HEIGHT] = queue[head + 1]
            values[_PREVIOUS] = queue[(head - 1) & _QUEUE]
            values[_HEAD] = (head + 2) & _QUEUE
            _look_ahead(values, int(queue))
            _look_back(values, int(total))
            return values[_SINCE]
        if left > 0 and left < calm:
            calm = left
    return 0 - (_LONGEST_CALM if calm > _LONGEST_CALM else calm if calm > 0 else 0)


@micropython.viper
def _look_ahead(values: ptr32, queue: ptr32):
    values[_TALLEST_SOON] = 0
    values[_TALLEST] = 0
    values[_LOWEST] = values[_HEIGHT]
    values[_TO_NEXT] = _SOON
    values[_TO_TALLEST] = _AHEAD
    index = values[_HEAD]
    while index != values[_QUEUE_END]:
        ahead = (queue[index] - values[_AT]) & _WRAP
        height = queue[index + 1]
        if ahead > _AHEAD:
            break
        if height > values[_TALLEST]:
            values[_TALLEST] = height
            values[_TO_TALLEST] = ahead
        if ahead <= _SOON:
            values[_TALLEST_SOON] = values[_TALLEST]
        if ahead < values[_TO_NEXT]:
            values[_TO_NEXT] = ahead
        if height < values[_LOWEST]:
            values[_LOWEST] = height
        index = (index + 2) & _QUEUE
    values[_ACROSS] = values[_SINCE] + values[_TO_TALLEST]


@micropython.viper
def _look_back(values: ptr32, total: ptr32):
    at = values[_AT]
    height = values[_HEIGHT]
    since = values[_SINCE]
    values[_QUARTER] = height >> 2
    values[_SIXTEENTH] = height >> 4
    before = ((total[(at - 20) & _RING] - total[(at - 36) & _RING]) & _WRAP) >> 6
    values[_BEFORE] = before
    change = (((total[(at + 36) & _RING] - total[(at + 20) & _RING]) & _WRAP) >> 6) - before
    values[_RISE] = change if change > 0 else 0 - change
    change = before - values[_LAST_BEFORE]
    values[_SHIFT] = change if change > 0 else 0 - change
    change = since - values[_INTERVAL]
    values[_OFF_BEAT] = change if change > 0 else 0 - change
    usual = values[_SURE_INTERVAL]
    phase = since + values[_SURE_LAG]
    phase = (phase if phase < _FORGOTTEN else _FORGOTTEN) % usual
    values[_PHASE] = phase if 2 * phase < usual else usual - phase
    values[_IS_ECHO] = 0
    height *= 4
    if height < values[_LAST_HEIGHT] and height < values[_MEAN_HEIGHT]:
        values[_IS_ECHO] = 1 if 2 * since < values[_INTERVAL] else 0


@micropython.viper
def remember(values: ptr32, score: int):
    height = values[_HEIGHT]
    since = values[_SINCE]
    if score <= 0:
        values[_REJECTED] = values[_REJECTED] + ((height - values[_REJECTED]) >> 3)
        if height > values[_TALLEST_REJECTED]:
            values[_TALLEST_REJECTED] = height
        return
    lag = values[_SURE_LAG] + since
    if score >= _SURE_SCORE:
        lag = 0
        sure = values[_SURE_HEIGHT]
        values[_SURE_HEIGHT] = int(_approach(sure if sure else height, height))
        if since <= _LONGEST_INTERVAL and values[_LAST_SCORE] >= _SURE_SCORE:
            values[_SURE_INTERVAL] = int(_approach(values[_SURE_INTERVAL], since))
    values[_SURE_LAG] = lag if lag < _FORGOTTEN else _FORGOTTEN
    values[_LAST_AT] = values[_AT]
    values[_LAST_HEIGHT] = height
    values[_LAST_FINE] = values[_FINE]
    values[_LAST_BEFORE] = values[_BEFORE]
    values[_LAST_SCORE] = score
    values[_TALLEST_REJECTED] = 0
    if since == _FORGOTTEN:
        values[_MEAN_HEIGHT] = height
        values[_MEAN_FINE] = values[_FINE]
        values[_MEAN_COARSE] = values[_COARSE]
    values[_MEAN_HEIGHT] = int(_approach(values[_MEAN_HEIGHT], height))
    values[_MEAN_FINE] = int(_approach(values[_MEAN_FINE], values[_FINE]))
    values[_MEAN_COARSE] = int(_approach(values[_MEAN_COARSE], values[_COARSE]))
    if since <= _LONGEST_INTERVAL:
        jitter = int(_approach(values[_LEEWAY] >> 1, values[_OFF_BEAT] + 4)) - 4
        values[_LEEWAY] = 2 * jitter + 8
        values[_UNREST] = 8 * jitter
        values[_INTERVAL] = int(_approach(values[_INTERVAL], since))
        values[_LAST_INTERVAL] = since


@micropython.viper
def _approach(mean: int, value: int) -> int:
    most = 3 * mean + 4
    return (most + (value if value < most else most) - 2) >> 2


@micropython.viper
def run_length(quality: ptr8, at: int, limit: int, stop: int) -> int:
    step = 1 if limit > 0 else 0 - 1
    start = at
    limit += at
    while at != limit:
        if quality[at & _RING] >= stop:
            break
        at += step
    return (at - start) * step


@micropython.viper
def area(total: ptr32, start: int, end: int) -> int:
    return (total[end & _RING] - total[start & _RING]) & _WRAP


@micropython.viper
def activity(total: ptr32, at: int, grids: ptr8, values: ptr32):
    peak = at
    while grids[0]:
        at = peak - grids[1]
        end = at + grids[0] * grids[2]
        span = grids[3]
        steepness = 0
        while at < end:
            slope = total[(at + span) & _RING] + total[(at - span) & _RING]
            slope = (slope - (total[at & _RING] << 1)) & _WRAP
            steepness += slope if slope < _NEGATIVE else _WRAP + 1 - slope
            at += grids[2]
        values[grids[4]] = steepness >> 7
        grids = ptr8(int(grids) + 5)


@micropython.viper
def highest(total: ptr32, start: int, count: int) -> int:
    best = 0 - 1
    place = start
    while count:
        height = (total[(start + 1) & _RING] - total[(start - 1) & _RING]) & _WRAP
        if height > best:
            best = height
            place = start
        start += 1
        count -= 1
    return place


@micropython.viper
def lowest(total: ptr32, start: int, count: int, tilt: int) -> int:
    best = _WRAP + 1
    place = start
    while count:
        height = (total[(start + 1) & _RING] - total[(start - 1) & _RING]) & _WRAP
        if height < best:
            best = height
            place = start
        best += tilt
        start += 1
        count -= 1
    return place


@micropython.viper
def measure(total: ptr32, at: int, view: ptr32, out: ptr8):
    form = view[_FORM]
    span = view[_SPAN]
    index = view[_INDEX]
    knee = (view[_SIZE] * view[_KNEE] >> 7) + 1
    if form == _BEND:
        at += span >> 1
    end = at + view[_COUNT] * view[_STRIDE]
    while at < end:
        middle = total[at & _RING]
        earlier = total[(at - span) & _RING]
        value = total[(at + span) & _RING] - middle
        if form == _LEVEL:
            value += middle - earlier - 2 * span * view[_FOOT]
        elif form == _BEND:
            value += 3 * earlier - 2 * middle - total[(at - 2 * span) & _RING]
        else:
            value += earlier - middle
        value &= _WRAP
        is_down = 0
        if value >= _NEGATIVE:
            value = _WRAP + 1 - value
            is_down = 1
        value = 127 - 127 * knee // (knee + value)
        out[index] = (
            128 + value if form == _STEEPNESS or is_down == view[_INVERTED] else 128 - value
        )
        at += view[_STRIDE]
        index += view[_STEP]


@micropython.viper
def shares(values: ptr32, pairs: ptr16, out: ptr8, count: int):
    for index in range(count):
        part = pairs[2 * index]
        part = values[part] if part < _JUST else part - _JUST
        rest = pairs[2 * index + 1]
        rest = values[rest] if rest < _JUST else rest - _JUST
        out[index] = 255 * part // (part + rest + 1)


@micropython.viper
def infer(networks: ptr8, start: int, inputs: ptr8) -> int:
    networks = ptr8(int(networks) + start)
    first = int(inputs)
    end = first + networks[0]
    units = networks[1]
    networks = ptr8(int(networks) + 2)
    output = 0
    while units:
        unit = 0
        inputs = ptr8(first)
        while int(inputs) != end:
            unit += (networks[0] - 128) * (inputs[0] - 128)
            networks = ptr8(int(networks) + 1)
            inputs = ptr8(int(inputs) + 1)
        unit += (networks[0] - 128) << 8
        if unit > 0:
            output += (networks[1] - 128) * (unit >> 5)
        networks = ptr8(int(networks) + 2)
        units -= 1
    return (output + ((networks[0] - 128) << 8)) >> 5


@micropython.viper
def distance(first: ptr8, second: ptr8, start: int, end: int) -> int:
    difference = 0
    while start < end:
        change = first[start] - second[start]
        difference += change if change > 0 else 0 - change
        start += 1
    return difference


@micropython.viper
def follow(template: ptr8, outline: ptr8, count: int, shift: int):
    half = (1 << shift) >> 1
    for index in range(count):
        old = template[index]
        new = outline[index]
        if new > old:
            template[index] = old + ((new - old + half) >> shift)
        else:
            template[index] = old - ((old - new + half) >> shift)


@micropython.viper
def warp(chain: ptr8, frames: ptr8, work: ptr32, moves: ptr32) -> int:  # noqa: C901 - calls cost
    row = work[_ROW]
    if row == work[_FIRST]:
        work[_ALIVE] = 0
        work[_USED] = 0
        for frame in range(chain[_FRAMES] + 1):
            work[_COSTS + frame] = _NO_PATH
    features = chain[_FEATURES]
    size = _VECTOR + chain[_VECTORS] * features
    records = int(chain) + _BAND + 2 * chain[_ROWS]
    effort = 1 if size <= _VECTOR + features and features <= 2 else size - _VECTOR
    cells = 0
    while row < work[_END] and cells * effort < _CELLS_A_CALL:
        low = chain[_BAND + 2 * row]
        high = chain[_BAND + 2 * row + 1]
        alive = low if low > work[_ALIVE] else work[_ALIVE]
        cells += high - alive + 1
        _warp_row(
            records + size * high,
            int(work) + 4 * (_COSTS + high),
            int(frames) + row * features,
            int(moves) + work[_USED],
            high - alive + 1,
            features,
            size,
        )
        work[_USED] = work[_USED] + 4 + 4 * ((high - low) >> 4)
        if row == work[_FIRST]:
            # Every path into this row cost _NO_PATH. Those that may start here are let off.
            for frame in range(low, high + 1):
                if ptr8(records + size * frame)[_FLAGS] & _MAY_START:
                    work[_COSTS + 1 + frame] = work[_COSTS + 1 + frame] - _NO_PATH
        for frame in range(work[_ALIVE], low):
            work[_COSTS + 1 + frame] = _NO_PATH
        while work[_COSTS + 1 + alive] >= work[_BOUND]:
            if alive == high:
                work[_CELLS] = cells
                return _LOST
            alive += 1
        work[_ALIVE] = alive
        row += 1
    work[_ROW] = row
    work[_CELLS] = cells
    if row < work[_END]:
        return _UNFINISHED
    outcome = _LOST
    for frame in range(chain[_FRAMES]):
        cost = work[_COSTS + 1 + frame]
        if cost < work[_BOUND] and ptr8(records + size * frame)[_FLAGS] & _MAY_END:
            work[_BOUND] = cost
            work[_ENDING] = frame
            outcome = _WON
    return outcome


@micropython.viper
def _warp_row(
    record: ptr8, costs: ptr32, inputs: ptr8, moves: ptr32, count: int, features: int, size: int
):
    """From the top down, as a word of `moves` fills. `costs[1]` is the frame's own."""
    is_plain = size == _VECTOR + features and features <= 2
    shift = 30
    bits = 0
    while count:
        best = costs[0]
        move = _STEPPED
        cost = costs[1] + record[_STAY_COST]
        if cost < best:
            best = cost
            move = _STAYED
        cost = ptr32(int(costs) - (record[_LEAP] << 2))[1] + record[_LEAP_COST]
        if cost < best:
            best = cost
            move = _LEAPT
        if is_plain:
            cost = record[_VECTOR] - inputs[0]
            best += cost if cost > 0 else 0 - cost
            if features - 1:
                cost = record[_VECTOR + 1] - inputs[1]
                best += cost if cost > 0 else 0 - cost
        else:
            least = _NO_PATH
            at = _VECTOR
            while at < size:
                cost = 0
                for feature in range(features):
                    change = record[at] - inputs[feature]
                    cost += change if change > 0 else 0 - change
                    at += 1
                if cost < least:
                    least = cost
            best += least
        costs[1] = best
        bits |= move << shift
        if shift:
            shift -= 2
        else:
            moves[0] = bits
            moves = ptr32(int(moves) + 4)
            shift = 30
            bits = 0
        record = ptr8(int(record) - size)
        costs = ptr32(int(costs) - 4)
        count -= 1
    if shift != 30:
        moves[0] = bits


@micropython.viper
def backtrack(chain: ptr8, entered: ptr8, work: ptr32, moves: ptr32):
    size = _VECTOR + chain[_VECTORS] * chain[_FEATURES]
    records = _BAND + 2 * chain[_ROWS]
    word = work[_USED] >> 2
    row = work[_END]
    frame = chain[_FRAMES]
    source = work[_ENDING]
    while True:
        while frame > source:
            entered[frame] = row
            frame -= 1
        if row == work[_FIRST]:
            break
        row -= 1
        source = 0 - 1
        if row > work[_FIRST]:
            high = chain[_BAND + 2 * row + 1]
            word -= 1 + ((high - chain[_BAND + 2 * row]) >> 4)
            cell = high - frame
            move = moves[word + (cell >> 4)] >> (30 - 2 * (cell & 15)) & 3
            source = frame - (chain[records + size * frame + _LEAP] if move == _LEAPT else move)


@micropython.viper
def largest(total: ptr32, start: int, count: int, zero: int) -> int:
    most = 0
    end = start + count
    while start < end:
        size = ((total[(start + 1) & _RING] - total[start & _RING]) & _WRAP) - zero
        if size < 0:
            size = 0 - size
        if size > most:
            most = size
        start += 1
    return most


@micropython.viper
def sizes(total: ptr32, start: int, count: int, cycle: ptr32):
    zero = cycle[_ZERO]
    most = int(largest(int(total), start, count, zero))
    shift = 0
    while most >> shift >= 1000:
        shift += 1
    half = (1 << shift) >> 1
    distances = 0
    squares = 0
    end = start + count
    while start < end:
        size = ((total[(start + 1) & _RING] - total[start & _RING]) & _WRAP) - zero
        if size < 0:
            size = 0 - size
        distances += size
        size = (size + half) >> shift
        squares += size * size
        start += 1
    cycle[_MEAN] = (distances // count << 6) + (distances % count << 6) // count
    cycle[_KEY] = (cycle[_KEY_POINTS] << 5) + cycle[_MEAN]
    cycle[_RMS] = int(root((squares + (count >> 1)) // count << 10)) << (shift + 1)


@micropython.viper
def shape(total: ptr32, start: int, count: int, cycle: ptr32):
    zero = cycle[_ZERO]
    least = 1 << 24
    most = 0 - least
    everything = 0
    at = start
    partial = 0
    for point in range(64):
        position = count * (point + 1)
        end = start + (position >> 6)
        edge = total[end & _RING]
        beyond = (((total[(end + 1) & _RING] - edge) & _WRAP) - zero) * (position & 63) >> 6
        part = ((edge - total[at & _RING]) & _WRAP) - zero * (end - at) + beyond - partial
        cycle[point] = part + (1 << 24)
        if part < least:
            least = part
        if part > most:
            most = part
        everything += part
        at = end
        partial = beyond
    mean = (everything >> 6) + (1 << 24)
    shift = 0
    while (most - least) >> shift >> 19:
        shift += 1
    extent = ((most - least) >> shift) + 1
    for point in range(64):
        cycle[point] = (((cycle[point] - mean) >> shift) * 1023 // extent + 1024) << 6


@micropython.viper
def blend(mean: ptr32, values: ptr32, count: int, parts: int):
    for index in range(count):
        old = mean[index]
        mean[index] = old + (values[index] - old + (parts >> 1)) // parts


@micropython.viper
def fit(baseline: ptr32, cycle: ptr32, ratios: ptr32):
    cross = 0
    power = 0
    least = 1024
    most = 0 - least
    for point in range(64):
        base = (baseline[point] >> 6) - 1024
        own = (cycle[point] >> 6) - 1024
        cross += base * own
        power += own * own
        if base < least:
            least = base
        if base > most:
            most = base
    gain = 16 * cross // ((power >> 6) + 1) if cross > 0 else 0
    squares = 0
    for point in range(64):
        own = (cycle[point] >> 6) - 1024
        left = (baseline[point] >> 6) - 1024 - ((gain * own + 512) >> 10)
        squares += left * left
    ratios[_SQUARES] = squares
    ratios[_EXTENT] = most - least


@micropython.viper
def relate(baseline: ptr32, cycle: ptr32, ratios: ptr32, use_atr_percent: int):
    duration = baseline[_DURATION]
    change = duration - cycle[_DURATION]
    atr = int(_ratio(duration, cycle[_DURATION]))
    mean = int(_ratio(baseline[_MEAN], cycle[_MEAN]))
    rms = _ratio(baseline[_RMS], cycle[_RMS])
    ratios[_ATR] = atr
    ratios[_ATR_PERCENT] = int(_ratio(change if change > 0 else 0 - change, duration))
    timing = ratios[_ATR_PERCENT] if use_atr_percent else atr
    ratios[_AAR_KEY] = int(_ratio(baseline[_KEY], cycle[_KEY]))
    ratios[_AAR_CONTINUOUS] = mean
    ratios[_ADSR] = int(_hypot(ratios[_AAR_KEY], timing))
    ratios[_ASMR] = int(_hypot(mean, timing))
    ratios[_ATER_AREA] = int(_product(mean, atr))
    ratios[_ATER_ENERGY] = int(_product(_product(rms, atr), rms))
    ratios[_SHAPE_ERROR] = int(_ratio(root(ratios[_SQUARES] << 4), 32 * ratios[_EXTENT] + 1))
    ratios[_INTEGRATED] = 0
    weighted = 0
    parts = 0
    for slot in range(_SQUARES):
        ratios[slot] = (125 * ratios[slot] + 1024) >> 11
        weighted += ratios[_WEIGHTS + slot] * ratios[slot]
        parts += ratios[_WEIGHTS + slot]
    ratios[_INTEGRATED] = (weighted + (parts >> 1)) // parts


@micropython.viper
def _ratio(numerator: int, denominator: int) -> int:
    while denominator >> 16:
        numerator >>= 2
        denominator >>= 2
    if numerator >> 6 >= denominator:
        return _LIMIT
    fraction = (numerator % denominator << _FRACTION) // denominator
    return (numerator // denominator << _FRACTION) + fraction


@micropython.viper
def _product(first: int, second: int) -> int:
    exact = ((first >> 10) * second + ((first & 1023) * second >> 10)) >> (_FRACTION - 10)
    return exact if exact < _LIMIT else _LIMIT


@micropython.viper
def _hypot(first: int, second: int) -> int:
    shift = 0
    while (first | second) >> 14:
        first >>= 1
        second >>= 1
        shift += 1
    length = int(root(first * first + second * second)) << shift
    return length if length < _LIMIT else _LIMIT


@micropython.viper
def root(value: int) -> int:
    result = 0
    bit = 1 << 14
    while bit:
        if (result + bit) * (result + bit) <= value:
            result += bit
        bit >>= 1
    return result


@micropython.viper
def watch(running: ptr32, ratios: ptr32, known: int) -> int:
    seen = 0
    row = telling = ptr32(int(running) + 4 * _FIRST_WATCHED)
    for _ in range(running[_WATCHED]):
        if row[_NEEDS] <= known:
            seen = 1
            _take_in(int(row), ratios[row[_RATIO]], running[_WARNING], running[_ALARM])
        if row[_EVIDENCE] > telling[_EVIDENCE]:
            telling = row
        row = ptr32(int(row) + 4 * _ROW_SLOTS)
    if seen:
        evidence = 4 * (telling[_EVIDENCE] - _BIAS)
        status = running[_STATUS]
        if evidence >= (3 if status == 2 else 4) * running[_ALARM]:
            running[_STATUS] = 2
        else:
            running[_STATUS] = 1 if evidence >= (3 if status else 4) * running[_WARNING] else 0
        drift = telling[_DRIFT] - _BIAS
        running[_DEPARTURE] = drift if drift > 0 else 0 - drift
        running[_SCATTER] = telling[_DEVIATION]
    return seen


@micropython.viper
def _take_in(row: ptr32, value: int, warning: int, alarm: int):
    resting = row[_RESTING]
    if value < resting:
        value = _ONE - _ONE * resting // (value if value else 1)
    elif resting:
        value = _ONE * value // resting - _ONE
    value = _BIAS + (value >> row[_DISCOUNT])
    deviation = row[_DEVIATION]
    change = value - row[_LAST] if value > row[_LAST] else row[_LAST] - value
    if change > 2 * deviation + 50:
        change = 2 * deviation + 50
    deviation += (change - deviation + 4) >> 3
    row[_LAST] = value
    row[_DEVIATION] = deviation

    drift = row[_DRIFT]
    pull = value - drift if value > drift else drift - value
    if pull > warning + row[_PULL] + 4:
        pull = warning + row[_PULL] + 4
    drift += ((pull if value > drift else 0 - pull) + 2) >> 2
    row[_DRIFT] = drift
    row[_PULL] = row[_PULL] + ((pull - row[_PULL] + 2) >> 2)
    if drift < _BIAS:
        drift = 2 * _BIAS - drift
    row[_EVIDENCE] = drift - (deviation if deviation < 2 * alarm else 2 * alarm)
