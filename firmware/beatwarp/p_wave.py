"""Whether a P wave is there. A path will find one in any wiggle, so this is a test of its own."""

from array import array

from .compat import const
from .scorer import Scorer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .detector import Found
    from .kernels import Kernels

_NOISY = const(1)
_SIZE = const(7)
_JUST = const(256)

_BEFORE_QRS = const(72)  # where the outline begins
_P_POINTS = const(14)
_NO_OUTLINE = b"\x80" * _P_POINTS
_MEMORY = const(4)

# The scorer's values. Of this beat:
_AMPLITUDE = const(0)
_QRS_SIZE = const(1)
_NOISE = const(2)
_STRENGTH = const(3)  # of the mean outline
_HALF_STRENGTH = const(4)
_P_WIDTH = const(5)
_QRS_WIDTH = const(6)
_PR = const(7)
_RR = const(8)
_ECTOPIC = const(9)
_SHAPE_CHANGE = const(10)
_PR_CHANGE = const(11)
_RR_CHANGE = const(12)
# Of the past. The changes are running means.
_USUAL_SHAPE_CHANGE = const(13)
_USUAL_PR_CHANGE = const(14)
_USUAL_RR_CHANGE = const(15)
_LAST_PR = const(16)
_LAST_RR = const(17)
_SEEN = const(18)

# fmt: off
_PAIRS = array("H", [
    _AMPLITUDE, _QRS_SIZE,              _AMPLITUDE, _NOISE,
    _SHAPE_CHANGE, _JUST + 150,         _SHAPE_CHANGE, _HALF_STRENGTH,
    _USUAL_SHAPE_CHANGE, _JUST + 150,   _USUAL_SHAPE_CHANGE, _HALF_STRENGTH,
    _STRENGTH, _JUST + 500,
    _PR_CHANGE, _JUST + 4,              _USUAL_PR_CHANGE, _JUST + 16,
    _RR_CHANGE, _JUST + 16,             _USUAL_RR_CHANGE, _JUST + 16,
    _RR, _LAST_RR,                      _P_WIDTH, _JUST + 26,
    _PR, _JUST + 40,                    _QRS_WIDTH, _JUST + 24,
    _SEEN, _JUST + 1,                   _ECTOPIC, _JUST + 1,
])
# fmt: on


class PWave:
    """Weighs the wave's size, and how well the stretch before the QRS agrees from beat to beat."""

    def __init__(self, kernels: "Kernels", total: "array[int]", quality: bytearray) -> None:
        from .buffers import integers, view

        self._kernels, self._total, self._quality = kernels, total, quality
        self._scorer = Scorer(kernels, "ecg_p_wave", _PAIRS)
        self._values = integers(_SEEN + 1)
        self._values[_LAST_RR] = 200
        self._view = view(b"\x00\x04\x20", _P_POINTS, 4)  # of slopes
        self._outline, self._mean = bytearray(_P_POINTS), bytearray(_NO_OUTLINE)

    def holds(self, found: "Found", label: str, marks: "list[int]") -> bool:
        kernels, total, values = self._kernels, self._total, self._values
        outline, seen = self._outline, values[_SEEN]
        on, off = found.at + marks[0], found.at + marks[1]
        level = (kernels.area(total, on - 1, on + 1) + kernels.area(total, off - 1, off + 1)) >> 2
        values[_AMPLITUDE] = kernels.largest(total, on, off - on, level)
        values[_QRS_SIZE], values[_NOISE] = found.size >> 3, found.floor >> 2
        live = kernels.run_length(self._quality, found.at, -_BEFORE_QRS - 10, _NOISY)
        self._view[_SIZE] = found.size
        kernels.measure(total, found.at + 10 - live, self._view, outline)
        strength = kernels.distance(self._mean if seen else outline, _NO_OUTLINE, 0, _P_POINTS)
        values[_STRENGTH], values[_HALF_STRENGTH] = strength, strength >> 1
        values[_P_WIDTH], values[_QRS_WIDTH] = off - on, marks[3] - marks[2]
        values[_PR] = pr = marks[2] - marks[0]
        values[_RR] = rr = found.interval or values[_LAST_RR]
        values[_ECTOPIC] = 8 if label == "V" else 0
        if seen:
            values[_SHAPE_CHANGE] = kernels.distance(outline, self._mean, 0, _P_POINTS)
            values[_PR_CHANGE] = abs(pr - values[_LAST_PR])
            values[_RR_CHANGE] = abs(rr - values[_LAST_RR])
        score = self._scorer.score(values)

        if label not in ("V", "Q"):
            kernels.follow(self._mean, outline, _P_POINTS, min(seen, 2))  # the first counts in full
            shift = min(max(seen - 1, 0), 2)
            values[_PR_CHANGE] *= 4  # Its mean needs two bits of fraction.
            for index in range(3):
                change = values[_SHAPE_CHANGE + index] - values[_USUAL_SHAPE_CHANGE + index]
                values[_USUAL_SHAPE_CHANGE + index] += (change + (1 << shift >> 1)) >> shift
            values[_SEEN], values[_LAST_PR], values[_LAST_RR] = min(seen + 1, _MEMORY), pr, rr
        return score > 0
