"""The kernels in viper. `portable` says what each does, and why nothing overflows.

A call costs as much as a hundred operations, so helpers are written out. Negation is `0 - x`,
since `-x` changes x up to MicroPython 1.28.
"""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper_types import ptr8, ptr16, ptr32

# Viper needs its constants in its own module: these repeat those of `portable`.
_RING = const(1023)
_WRAP = const(0x1FFFFFFF)
_NO_PATH = const(0x7FFF)
_FLAT = const(2)
_RAIL = const(3)
_GAP = const(4)
_FLAT_SAMPLES = const(200)
_STEEPNESS = const(1)
_LEVEL = const(2)
_BEND = const(3)

_FIVES = const(8)
_RUN = const(12)

_LONGS = const(32)
_LIVE = const(48)
_LONG = const(49)
_SHORT = const(50)
_BEST = const(51)
_AGE = const(52)
_SETTLING = const(19)
_ECG_HOLD = const(27)
_PULSE_HOLD = const(40)
_LEAST_HEIGHT = const(20)
_ENVELOPE_DELAY = const(21)
_QUEUE = const(31)

_HEAD = const(3)
_STAY_COST = const(0)
_LEAP_COST = const(1)
_LEAP = const(2)
_FLAGS = const(3)
_VECTORS = const(4)

_STAYED = const(0)
_STEPPED = const(1)
_LEAPT = const(2)


@micropython.viper
def condition(
    samples: ptr16,
    start: int,
    count: int,
    missing: int,
    now: int,
    total: ptr32,
    quality: ptr8,
    state: ptr32,
):
    run = state[_RUN]
    value = state[(now - 1) & 7]
    five = state[_FIVES + ((now - 1) & 3)]
    running = total[(now - 4) & _RING]
    filtered = (running - total[(now - 5) & _RING]) & _WRAP
    end = now + count
    while now < end:
        flag = 0
        if missing:
            run = 0
            flag = _GAP
        elif samples[start] ^ 0x8000 != value:
            value = samples[start] ^ 0x8000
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

        five += value - state[(now - 5) & 7]
        state[now & 7] = value
        slot = _FIVES + (now & 3)
        filtered += five - state[slot]
        state[slot] = five
        running = (running + filtered) & _WRAP
        total[(now - 3) & _RING] = running
        now += 1
        start += 1
    state[_RUN] = run


@micropython.viper
def find_peaks(
    total: ptr32,
    quality: ptr8,
    now: int,
    count: int,
    is_pulse: int,
    state: ptr32,
    queue: ptr32,
    tail: int,
) -> int:
    hold = _PULSE_HOLD if is_pulse else _ECG_HOLD
    live = state[_LIVE]
    long_sum = state[_LONG]
    short_sum = state[_SHORT]
    best = state[_BEST]
    age = state[_AGE]
    end = now + count
    while now < end:
        change = 0
        if quality[now & _RING]:
            live = 0
        elif live < _SETTLING - 1:
            live += 1
        else:
            first = (total[(now - 11) & _RING] - total[(now - 15) & _RING]) & _WRAP
            change = (total[(now - 3) & _RING] - total[(now - 7) & _RING]) & _WRAP
            if is_pulse:
                change -= first
            else:
                change += first - 2 * (
                    (total[(now - 7) & _RING] - total[(now - 11) & _RING]) & _WRAP
                )
            if change < 0:
                change = 0 if is_pulse else 0 - change
        long_sum += change - state[(now - 17) & 31]
        state[now & 31] = change
        previous = short_sum >> 5
        short_sum += (long_sum >> 4) - state[_LONGS + ((now - 9) & 15)]
        state[_LONGS + (now & 15)] = long_sum >> 4
        height = short_sum >> 5

        if height > best and height > previous and height > _LEAST_HEIGHT:
            best = height
            age = 0
        elif best:
            age += 1
            if age == hold:
                queue[tail] = (now - hold - _ENVELOPE_DELAY) & _WRAP
                queue[tail + 1] = best
                best = 0
                tail = (tail + 2) & _QUEUE
        now += 1
    state[_LIVE] = live
    state[_LONG] = long_sum
    state[_SHORT] = short_sum
    state[_BEST] = best
    state[_AGE] = age
    return tail


@micropython.viper
def run_length(quality: ptr8, at: int, step: int, limit: int, stop: int) -> int:
    count = 0
    while count < limit and quality[at & _RING] < stop:
        at += step
        count += 1
    return count


@micropython.viper
def activity(total: ptr32, start: int, count: int, stride: int, span: int) -> int:
    steepness = 0
    while count:
        middle = total[start & _RING]
        slope = (total[(start + span) & _RING] - middle) & _WRAP
        slope -= (middle - total[(start - span) & _RING]) & _WRAP
        steepness += slope if slope > 0 else 0 - slope
        start += stride
        count -= 1
    return steepness >> 7


@micropython.viper
def extreme(total: ptr32, start: int, count: int, sign: int, tilt: int) -> int:
    best = 0
    best_offset = 0
    for offset in range(count):
        value = (total[(start + 1) & _RING] - total[(start - 1) & _RING]) & _WRAP
        value = sign * value + tilt * offset
        if offset == 0 or value > best:
            best = value
            best_offset = offset
        start += 1
    return best_offset


@micropython.viper
def measure(
    total: ptr32,
    at: int,
    stride: int,
    count: int,
    feature: ptr8,
    size: int,
    sign: int,
    zero: int,
    out: ptr8,
    index: int,
    step: int,
):
    form = feature[0]
    span = feature[1]
    knee = (size * feature[2] >> 7) + 1
    while count:
        if form == _BEND:
            edge = at + (span >> 1)
            middle = total[edge & _RING]
            value = ((total[(edge + span) & _RING] - middle) & _WRAP) - 2 * (
                (middle - total[(edge - span) & _RING]) & _WRAP
            )
            value += (total[(edge - span) & _RING] - total[(edge - 2 * span) & _RING]) & _WRAP
        else:
            middle = total[at & _RING]
            value = (total[(at + span) & _RING] - middle) & _WRAP
            before = (middle - total[(at - span) & _RING]) & _WRAP
            value += before - 2 * span * zero if form == _LEVEL else 0 - before
        squashed = 127 - 127 * knee // (knee + (value if value > 0 else 0 - value))
        out[index] = 128 + squashed if form == _STEEPNESS or sign * value > 0 else 128 - squashed
        at += stride
        index += step
        count -= 1


@micropython.viper
def shares(parts: ptr32, rests: ptr32, out: ptr8, count: int):
    for index in range(count):
        part = parts[index]
        out[index] = 255 * part // (part + rests[index] + 1)


@micropython.viper
def infer(networks: ptr8, at: int, inputs: ptr8) -> int:
    count = networks[at]
    units = networks[at + 1]
    at += 2
    output = 0
    while units:
        unit = 0
        index = 0
        while index < count:
            unit += (networks[at] - 128) * (inputs[index] - 128)
            at += 1
            index += 1
        unit += (networks[at] - 128) << 8
        if unit > 0:
            output += (networks[at + 1] - 128) * (unit >> 5)
        at += 2
        units -= 1
    return (output + ((networks[at] - 128) << 8)) >> 5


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
def warp(  # noqa: C901 - one loop, as a call for each cell would cost ten times the cell
    table: ptr8,
    band: ptr8,
    frames: ptr8,
    costs: ptr16,
    moves: ptr8,
    first: int,
    row: int,
    stop: int,
    cell: int,
) -> int:
    features = table[2]
    size = _VECTORS + table[1] * features
    is_pair = features == 2 and size == _VECTORS + 2
    if row == first:
        for frame in range(table[0] + 1):
            costs[frame] = _NO_PATH
    while row < stop:
        low = band[2 * row]
        frame = band[2 * row + 1]
        record = _HEAD + size * frame
        start = row * features
        one = frames[start]
        other = frames[start + features - 1]
        while frame >= low:
            best = costs[frame]
            move = _STEPPED
            cost = costs[frame + 1] + table[record + _STAY_COST]
            if cost < best:
                best = cost
                move = _STAYED
            cost = costs[frame + 1 - table[record + _LEAP]] + table[record + _LEAP_COST]
            if cost < best:
                best = cost
                move = _LEAPT
            if row == first and table[record + _FLAGS] & 1:
                best = 0
            if is_pair:
                change = table[record + _VECTORS] - one
                best += change if change > 0 else 0 - change
                change = table[record + _VECTORS + 1] - other
                best += change if change > 0 else 0 - change
            else:
                least = _NO_PATH
                at = record + _VECTORS
                while at < record + size:
                    cost = 0
                    for feature in range(features):
                        change = table[at] - frames[start + feature]
                        cost += change if change > 0 else 0 - change
                        at += 1
                    if cost < least:
                        least = cost
                best += least
            costs[frame + 1] = best if best < _NO_PATH else _NO_PATH
            if cell & 3:
                move = moves[cell >> 2] | move << 2 * (cell & 3)
            moves[cell >> 2] = move
            cell += 1
            record -= size
            frame -= 1
        while row > first and frame >= band[2 * row - 2]:
            costs[frame + 1] = _NO_PATH
            frame -= 1
        row += 1
    return cell


@micropython.viper
def backtrack(
    table: ptr8, band: ptr8, moves: ptr8, first: int, end: int, cell: int, frame: int, entered: ptr8
):
    size = _VECTORS + table[1] * table[2]
    row = end - 1
    while row > first:
        high = band[2 * row + 1]
        cell -= high - band[2 * row] + 1
        at = cell + high - frame
        move = moves[at >> 2] >> 2 * (at & 3) & 3
        source = frame - (table[_HEAD + size * frame + _LEAP] if move == _LEAPT else move)
        while frame > source:
            entered[frame] = row
            frame -= 1
        row -= 1
    while frame >= 0:
        entered[frame] = first
        frame -= 1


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
def sums(total: ptr32, start: int, count: int, zero: int, shift: int, out: ptr32):
    half = (1 << shift) >> 1
    area = 0
    energy = 0
    end = start + count
    while start < end:
        size = ((total[(start + 1) & _RING] - total[start & _RING]) & _WRAP) - zero
        if size < 0:
            size = 0 - size
        area += size
        size = (size + half) >> shift
        energy += size * size
        start += 1
    out[0] = area
    out[1] = energy


@micropython.viper
def shape(total: ptr32, start: int, count: int, zero: int, out: ptr32):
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
        out[point] = part + (1 << 24)
        if part < least:
            least = part
        if part > most:
            most = part
        everything += part
        at = end
        partial = beyond
    mean = (everything >> 6) + (1 << 24)
    step = ((most - least) >> 19) + 1
    extent = (most - least) // step + 1
    for point in range(64):
        out[point] = ((out[point] - mean) // step * 1023 // extent + 1024) << 6


@micropython.viper
def fit(baseline: ptr32, cycle: ptr32, out: ptr32):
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
    out[0] = squares
    out[1] = most - least


@micropython.viper
def blend(mean: ptr32, values: ptr32, count: int, parts: int):
    for index in range(count):
        old = mean[index]
        mean[index] = old + (values[index] - old + (parts >> 1)) // parts


@micropython.viper
def root(value: int) -> int:
    result = 0
    bit = 1 << 14
    while bit:
        if (result + bit) * (result + bit) <= value:
            result += bit
        bit >>= 1
    return result
