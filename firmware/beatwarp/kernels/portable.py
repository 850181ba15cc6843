"""The kernels in plain Python: slow, but they run anywhere, and they define the results.

Every buffer belongs to the caller, and holds nothing negative, because viper's loads are unsigned
on some ports. `total` is a ring of 1024 running totals, modulo 2**29, of a filtered signal that
lies from 0 to Y = 20 * 65535, a little over 2**20. The difference of two entries is the area
between them, for up to 409 samples. No value here leaves 30 bits.
"""

from ..compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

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

# The state of `condition`: eight samples, four sums of five, and then
_FIVES = const(8)
_RUN = const(12)

# The state of `find_peak`: 32 changes, 16 long sums, and then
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

# A class's table: its frames, vectors and features. Then for each frame these, and its vectors.
_HEAD = const(3)
_STAY_COST = const(0)
_LEAP_COST = const(1)
_LEAP = const(2)
_FLAGS = const(3)
_VECTORS = const(4)

_STAYED = const(0)
_STEPPED = const(1)
_LEAPT = const(2)


def _area(total: "array[int]", start: int, end: int) -> int:
    return (total[end & _RING] - total[start & _RING]) & _WRAP


def _slope(total: "array[int]", at: int, span: int) -> int:
    return _area(total, at, at + span) - _area(total, at - span, at)


def condition(
    samples: "array[int]",
    start: int,
    count: int,
    missing: int,
    now: int,
    total: "array[int]",
    quality: bytearray,
    state: "array[int]",
) -> None:
    """Add samples to the rings through running sums of five and four; hold the last if `missing`.

    The total that sample `now` completes is that of `now - 3`, which undoes the filter's delay.
    """
    run = state[_RUN]
    for index in range(start, start + count):
        last = state[(now - 1) & 7]
        value = last if missing else samples[index] + 32768
        five = state[_FIVES + ((now - 1) & 3)] + value - state[(now - 5) & 7]
        filtered = _area(total, now - 5, now - 4) + five - state[_FIVES + (now & 3)]
        total[(now - 3) & _RING] = (total[(now - 4) & _RING] + filtered) & _WRAP
        state[now & 7] = value
        state[_FIVES + (now & 3)] = five

        run = 0 if missing else min(run + 1, _FLAT_SAMPLES + 1) if value == last else 1
        quality[now & _RING] = _GAP if missing else 0
        if run >= _FLAT_SAMPLES:
            for back in range(_FLAT_SAMPLES if run == _FLAT_SAMPLES else 1):
                quality[(now - back) & _RING] = _RAIL if value in (0, 65535) else _FLAT
        now += 1
    state[_RUN] = run


def find_peaks(
    total: "array[int]",
    quality: bytearray,
    now: int,
    count: int,
    is_pulse: int,
    state: "array[int]",
    queue: "array[int]",
    tail: int,
) -> int:
    """Follow the envelope of an ECG's bends, or a pulse's rises, over new samples.

    Each peak's position and height go into the ring `queue`, whose new tail is returned. A bend is
    at most 8 Y, and so a height is at most 8 Y * 17 / 16 * 9 / 32, under 2**22.
    """
    hold = _PULSE_HOLD if is_pulse else _ECG_HOLD
    for at in range(now, now + count):
        state[_LIVE] = 0 if quality[at & _RING] else min(state[_LIVE] + 1, _SETTLING)
        change = 0
        if state[_LIVE] == _SETTLING:
            later, earlier = _slope(total, at - 7, 4), _slope(total, at - 11, 4)
            change = max(later + earlier, 0) if is_pulse else abs(later - earlier)
        state[_LONG] += change - state[(at - 17) & 31]
        state[at & 31] = change
        previous = state[_SHORT] >> 5
        state[_SHORT] += (state[_LONG] >> 4) - state[_LONGS + ((at - 9) & 15)]
        state[_LONGS + (at & 15)] = state[_LONG] >> 4
        height = state[_SHORT] >> 5

        if height > state[_BEST] and height > previous and height > _LEAST_HEIGHT:
            state[_BEST], state[_AGE] = height, 0
        elif state[_BEST]:
            state[_AGE] += 1
            if state[_AGE] == hold:
                queue[tail], queue[tail + 1] = (at - hold - _ENVELOPE_DELAY) & _WRAP, state[_BEST]
                state[_BEST], tail = 0, (tail + 2) & _QUEUE
    return tail


def run_length(quality: bytearray, at: int, step: int, limit: int, stop: int) -> int:
    """How many samples from `at` on, up to `limit`, have a quality code below `stop`."""
    count = 0
    while count < limit and quality[(at + step * count) & _RING] < stop:
        count += 1
    return count


def activity(total: "array[int]", start: int, count: int, stride: int, span: int) -> int:
    """The summed steepness, over 128. With `count * span` up to 400 it is under 2**22."""
    steepness = 0
    for index in range(count):
        steepness += abs(_slope(total, start + stride * index, span))
    return steepness >> 7


def extreme(total: "array[int]", start: int, count: int, sign: int, tilt: int) -> int:
    """The first offset at which `sign * height + tilt * offset` is highest."""
    best = best_offset = 0
    for offset in range(count):
        value = sign * _area(total, start + offset - 1, start + offset + 1) + tilt * offset
        if offset == 0 or value > best:
            best, best_offset = value, offset
    return best_offset


def measure(
    total: "array[int]",
    at: int,
    stride: int,
    count: int,
    feature: bytes,
    size: int,
    sign: int,
    zero: int,
    out: bytearray,
    index: int,
    step: int,
) -> None:
    """Write 128 + 127 x / (|x| + knee) for `count` values x of a feature: (form, span, knee).

    A bend's span is even. The knee is under twice the beat's `size`, so 127 knees are under 2**30.
    """
    form, span = feature[0], feature[1]
    knee = (size * feature[2] >> 7) + 1
    for _ in range(count):
        if form == _LEVEL:
            value = _area(total, at - span, at + span) - 2 * span * zero
        elif form == _BEND:
            value = _slope(total, at + span // 2, span) - _slope(total, at - span // 2, span)
        else:
            value = _slope(total, at, span)
        squashed = 127 - 127 * knee // (abs(value) + knee)
        out[index] = 128 + squashed if form == _STEEPNESS or sign * value > 0 else 128 - squashed
        at += stride
        index += step


def shares(parts: "array[int]", rests: "array[int]", out: bytearray, count: int) -> None:
    """Each part's share of its pair, from 0 to 255. The parts must be under 2**22."""
    for index in range(count):
        out[index] = 255 * parts[index] // (parts[index] + rests[index] + 1)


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
    """The sum of the differences from `start` up to `end`."""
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


def warp(
    table: bytes,
    band: bytes,
    frames: bytearray,
    costs: "array[int]",
    moves: bytearray,
    first: int,
    row: int,
    stop: int,
    cell: int,
) -> int:
    """Work out the DTW from `row` up to `stop`, for a window that begins at row `first`.

    `costs` holds one row, after a guard, and is updated from the band's top down. Costs saturate
    at 15 bits. From `cell` on, `moves` takes each cell's move, in two bits. Returns the next
    free cell.
    """
    features = table[2]
    size = _VECTORS + table[1] * features
    if row == first:
        for frame in range(table[0] + 1):
            costs[frame] = _NO_PATH
    while row < stop:
        low = band[2 * row]
        for frame in range(band[2 * row + 1], low - 1, -1):
            record = _HEAD + size * frame
            best, move = costs[frame], _STEPPED
            stay = costs[frame + 1] + table[record + _STAY_COST]
            if stay < best:
                best, move = stay, _STAYED
            leap = costs[frame + 1 - table[record + _LEAP]] + table[record + _LEAP_COST]
            if leap < best:
                best, move = leap, _LEAPT
            if row == first and table[record + _FLAGS] & 1:
                best = 0
            best += _nearest(table, record + _VECTORS, frames, row * features)
            costs[frame + 1] = min(best, _NO_PATH)
            earlier = moves[cell >> 2] if cell & 3 else 0
            moves[cell >> 2] = earlier | move << 2 * (cell & 3)
            cell += 1
        if row > first:
            for frame in range(band[2 * row - 2], low):
                costs[frame + 1] = _NO_PATH
        row += 1
    return cell


def _nearest(table: bytes, vector: int, frames: bytearray, start: int) -> int:
    least = _NO_PATH
    for _ in range(table[1]):
        difference = 0
        for feature in range(table[2]):
            difference += abs(table[vector + feature] - frames[start + feature])
        least = min(least, difference)
        vector += table[2]
    return least


def backtrack(
    table: bytes,
    band: bytes,
    moves: bytearray,
    first: int,
    end: int,
    cell: int,
    frame: int,
    entered: bytearray,
) -> None:
    """Follow the moves back from `frame`, noting the row in which each frame was reached."""
    size = _VECTORS + table[1] * table[2]
    for row in range(end - 1, first, -1):
        high = band[2 * row + 1]
        cell -= high - band[2 * row] + 1
        at = cell + high - frame
        move = moves[at >> 2] >> 2 * (at & 3) & 3
        for _ in range(table[_HEAD + size * frame + _LEAP] if move == _LEAPT else move):
            entered[frame] = row
            frame -= 1
    for earlier in range(frame + 1):
        entered[earlier] = first


def largest(total: "array[int]", start: int, count: int, zero: int) -> int:
    """The greatest distance from `zero`."""
    most = 0
    for at in range(start, start + count):
        most = max(most, abs(_area(total, at, at + 1) - zero))
    return most


def sums(
    total: "array[int]", start: int, count: int, zero: int, shift: int, out: "array[int]"
) -> None:
    """The sum of the distances from `zero`, and of their squares after a rounded shift.

    Both fit for up to 800 samples, if the shift leaves no distance above 1000.
    """
    half = (1 << shift) >> 1
    out[0] = out[1] = 0
    for at in range(start, start + count):
        size = abs(_area(total, at, at + 1) - zero)
        scaled = (size + half) >> shift
        out[0] += size
        out[1] += scaled * scaled


def shape(total: "array[int]", start: int, count: int, zero: int, out: "array[int]") -> None:
    """Stretch up to 704 samples to 64 points with a range of 1023, stored as 64 * (1024 + point).

    A part covers at most 11 samples, so it is under 2**24; that much keeps it positive meanwhile.
    """
    least, most, everything = 1 << 24, -(1 << 24), 0
    at, partial = start, 0
    for point in range(64):
        position = count * (point + 1)
        end = start + (position >> 6)
        beyond = (_area(total, end, end + 1) - zero) * (position & 63) >> 6
        part = _area(total, at, end) - zero * (end - at) + beyond - partial
        out[point] = part + (1 << 24)
        least, most = min(least, part), max(most, part)
        everything += part
        at, partial = end, beyond
    mean = (everything >> 6) + (1 << 24)
    step = ((most - least) >> 19) + 1
    extent = (most - least) // step + 1
    for point in range(64):
        out[point] = ((out[point] - mean) // step * 1023 // extent + 1024) << 6


def fit(baseline: "array[int]", cycle: "array[int]", out: "array[int]") -> None:
    """The squares left after the best gain from one shape to the other, and the baseline's range.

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
    out[0], out[1] = 0, most - least
    for point in range(64):
        base, own = (baseline[point] >> 6) - 1024, (cycle[point] >> 6) - 1024
        left = base - ((gain * own + 512) >> 10)
        out[0] += left * left


def blend(mean: "array[int]", values: "array[int]", count: int, parts: int) -> None:
    """Move each mean by one of `parts` parts of its distance to the value. Both are under 2**29."""
    for index in range(count):
        mean[index] += (values[index] - mean[index] + (parts >> 1)) // parts


def root(value: int) -> int:
    """The square root, rounded down, of a value under 2**30."""
    result, bit = 0, 1 << 14
    while bit:
        if (result + bit) * (result + bit) <= value:
            result += bit
        bit >>= 1
    return result
