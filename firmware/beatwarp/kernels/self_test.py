"""Known answers, by which a board checks a kernel set before it trusts it.

Some releases of MicroPython compile native code wrongly. Each kernel gets made-up data of its own,
so that only those at fault are named. A board never frees a name, so there are few here.
"""

from array import array
from binascii import crc32

from ..buffers import integers
from ..compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from . import Kernels

_RING = const(1023)
_WRAP = const(0x1FFFFFFF)
_NOW = const(1024)
_RUN = const(1026)
_CALM = const(1027)
_FLAT_SAMPLES = const(200)
_SCANNED = const(0)
_IS_PULSE = const(1)
_HOLD = const(2)
_SETTLED = const(4)
_SETTLING = const(18)
_END = const(1)
_BOUND = const(3)
_ENDING = const(4)
_CELLS = const(5)
_COSTS = const(12)
_UNFINISHED = const(0)
_WON = const(2)
_HEAD = const(25)
_QUEUE_END = const(26)
_DELAY = const(27)
_LAST_AT = const(28)
_ZERO = const(68)
_KEY_POINTS = const(69)
_BIAS = const(1 << 24)

_LENGTH = const(20)  # frames in a chain
_TALL = const(5)  # its rows

# What `portable` gives. tests/firmware/test_self_test.py prints the new ones after a change.
EXPECTED = {
    "condition": 0xCBA897,
    "find_peaks": 0x38AD47,
    "remember": 0x283346,
    "next_peak": 0x7B9EEE,
    "run_length": 0x37C57A,
    "area": 0xA14DF9,
    "activity": 0x33AE8F,
    "highest": 0x49DD89,
    "lowest": 0x228103,
    "measure": 0x026403,
    "shares": 0x3A80A9,
    "infer": 0x35E4E6,
    "distance": 0xA52B8E,
    "follow": 0xCB3D42,
    "warp": 0xFE3E06,
    "backtrack": 0x3A7074,
    "largest": 0x664FBE,
    "sizes": 0x031EF1,
    "shape": 0x414CC2,
    "blend": 0x3D59E8,
    "fit": 0x67503F,
    "relate": 0x3AA872,
    "root": 0x964A6C,
    "watch": 0xBDCC1F,
}


def checksums(kernels: "Kernels") -> "Iterator[tuple[str, int]]":
    """Each kernel's name, and a checksum of what it returns and writes; -1 if it raises."""
    noise = bytearray(256)
    value = 1
    for index in range(256):
        value = (75 * value + 74) % 65537
        noise[index] = value & 255
    # 80 samples, across the ends of the ring and of the totals' range
    total = integers(_NOW + 16)
    value = _WRAP - 20_000_000
    for index in range(80):
        total[(index - 40) & _RING] = value = (value + 5101 * noise[index]) & _WRAP

    for name, has_result, calls in _calls(noise, total):
        value = 0
        try:
            for arguments in calls:
                if name in ("warp", "backtrack"):
                    result, arguments = _warp(kernels, name, *arguments), ()  # noqa: PLW2901
                else:
                    result = getattr(kernels, name)(*arguments)
                value = crc32(str(result if has_result else 0).encode(), value)
                for each in arguments:
                    if each is not total and not isinstance(each, int):
                        value = crc32(each, value)
            value &= 0xFFFFFF
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            value = -1
        yield name, value


def _calls(noise: bytearray, total: "array[int]") -> "Iterator[tuple[str, bool, Any]]":
    """Each kernel's name, whether it returns anything, and the arguments of some calls."""
    state, quality = integers(_NOW + 16), bytearray(_RING + 1)
    state[_NOW], state[_RUN], state[_CALM] = _WRAP - 4, _FLAT_SAMPLES - 2, 13
    samples = array("h", b"\0\x80" * 3 + noise[:18])  # from a rail
    yield "condition", True, ((state, quality, samples, 12), (state, quality, samples, -2))

    calls: list[Any] = []
    total[_NOW], quality = 36, bytearray(_RING + 1)
    quality[20] = 2
    for index in range(2):
        state = integers(57)
        state[_SCANNED], state[_SETTLED] = _WRAP - 22, _SETTLING
        state[_IS_PULSE], state[_HOLD] = index, 3
        calls.append((total, quality, state, integers(32)))
    yield "find_peaks", True, calls

    pairs = array("i", (_WRAP - 3, 900, 60, 70_000, 150, 500) + (0,) * 26)
    state = array("i", list(noise[:45]))
    state[_HEAD], state[_QUEUE_END], state[_DELAY], state[_LAST_AT] = 0, 6, 30, _WRAP - 190
    yield "remember", False, ((state[:], 0), (state[:], 40), (state[:], 200))
    yield "next_peak", True, [(total, pairs, state, 160)] + [(total, pairs, state, 640)] * 2
    yield "run_length", True, ((quality, -4, 30, 2), (quality, 29, -30, 1), (quality, 15, 9, 4))
    yield "area", True, ((total, -30, 30), (total, _WRAP, 1))
    yield "activity", False, ((total, 2, b"\5\24\3\4\1\3\10\1\14\0\0", integers(2)),)
    yield "highest", True, ((total, -9, 20),)
    yield "lowest", True, ((total, -9, 20, 0), (total, -9, 20, 90_000))
    calls = []
    for index in range(4):  # each form
        state = array("i", (index, 4, 99, 6, 3, 1, 2, 900_000, index >> 1, 600_000))
        calls.append((total, -9, state, bytearray(12)))
    yield "measure", False, calls

    state = array("i", (0, 77, 4_000_000, 1_234_567))
    pairs = array("H", (0, 1, 2, 3, 3, 2, 1, 356, 300, 1, 2, 0))
    yield "shares", False, ((state, pairs, bytearray(6), 6),)
    yield "infer", True, ((b"\0\5\12" + noise, 1, noise[90:95]), (b"\10\3" + noise, 0, noise[9:]))
    yield "distance", True, ((noise, noise[99:], 3, 14),)
    yield "follow", False, ((noise[:9], noise[9:], 9, 2), (noise[:3], noise[9:], 3, 0))

    # Vectors, features and a bound. Sets have a loop of their own for each of these shapes.
    calls = [(noise, 1, 1, 320), (noise, 1, 2, 0x7FFF), (noise, 2, 3, 0x7FFF)]
    yield "warp", True, calls + [(noise, 1, 2, 250)]
    yield "backtrack", True, calls[:2]

    yield "largest", True, ((total, -9, 20, 200_000), (total, 3, 9, 1_200_000))
    state = integers(72)
    state[_ZERO], state[_KEY_POINTS] = 600_000, 720_000
    yield "sizes", False, ((total, -9, 20, state[:]),)
    yield "shape", False, ((total, -35, 70, state[:]),)

    # Two cycles: shapes that are much alike, and sizes that are not
    for index in range(72):
        state[index] = 160 * noise[index] + 45_000
    cycle = state[:]
    for index in range(0, 72, 5):
        cycle[index] += 80 * noise[index + 99] - 10_000
    cycle[64], cycle[66], cycle[67] = 31_000, 9_000_000, 700
    yield "blend", False, ((state[:], cycle, 11, 7), (state[:], cycle, 6, 1))
    yield "fit", False, ((state, cycle, integers(12)),)
    ratios = array("i", [987] * 22)
    yield "relate", False, ((state, cycle, ratios[:], 0), (cycle, state, ratios, 1))
    yield "root", True, ((0,), (1_046_528,), (0x3FFFFFFF,))
    row = (0, 0, _BIAS, _BIAS, _BIAS)
    state = array("i", (10, 25, 2, 0, 0, 0, 0, 1, 1000, 1) + row + (1, 3, 0, 0) + row)
    calls = []
    for index in (1303, 64_001, 991, 0, 401):
        calls.append((state, array("i", (index, 99)), index & 3))
    yield "watch", True, calls


def _warp(
    kernels: "Kernels", name: str, noise: bytearray, vectors: int, features: int, bound: int
) -> "list[int]":
    """What is the same for every set, of a small DTW whose band is over 16 frames wide."""
    size = 4 + vectors * features
    chain = bytearray((_LENGTH, vectors, features, _TALL, 0, 3, 0, 9, 1, 18, 5, 19, 9, 19))
    start = len(chain)
    chain += noise[: _LENGTH * size]
    for frame in range(_LENGTH):
        at = start + frame * size
        chain[at] >>= 4
        chain[at + 1] >>= 4
        chain[at + 2] = 1 if frame < 2 else 5 if frame % 6 == 0 else 2
        chain[at + 3] = 1 if frame < 4 else 2 if frame > 8 else 0
    work, moves = integers(_COSTS + 1 + _LENGTH), bytearray(8 * _TALL)
    work[_END], work[_BOUND] = _TALL, bound
    cells = 0
    for _ in range(_LENGTH * _TALL):
        outcome = kernels.warp(chain, noise[200:], work, moves)
        cells += work[_CELLS]
        if outcome != _UNFINISHED:
            break
    entered = bytearray(_LENGTH + 1)
    if name == "backtrack" and outcome == _WON:
        kernels.backtrack(chain, entered, work, moves)
        return list(entered)
    return [outcome, cells, work[_BOUND], work[_ENDING]]
