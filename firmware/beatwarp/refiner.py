"""A closer look at each of an ECG's boundaries, which a path gives only to the nearest frame."""

from .compat import const
from .model import bundled

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .detector import Candidate
    from .stream import Stream

_MARKS = const(6)
_POINTS = const(7)
_SLOPES = const(_MARKS + _POINTS)
_MOST = const(12)
_USUAL = (-50, -26, -11, 12, 40, 85)  # samples from the middle of the QRS
_STRIDES = b"\x03\x03\x02\x02\x05\x05"
_STEEPNESS = b"\x01\x01\x0a"  # features: form, span, knee
_SLOPE = b"\x00\x04\x30"


class Refiner:
    """A network for each boundary sees where all six lie, and the signal around its own."""

    def __init__(self, stream: "Stream") -> None:
        self._stream = stream
        self._networks = bundled("ecg_refiners")
        self._inputs = bytearray(_SLOPES + _POINTS)

    def refine(self, found: "Candidate", marks: "list[int]") -> None:
        """Move `marks`, which count from the beat, and keep them in order."""
        stream, inputs = self._stream, self._inputs
        measure, total, size = stream.kernels.measure, stream.total, found.size
        for index in range(_MARKS):
            inputs[index] = 128 + min(max(3 * (marks[index] - _USUAL[index]), -127), 127)
        least = -256
        for index in range(_MARKS):
            at, stride = found.at + marks[index], _STRIDES[index]
            inside = at - 5 if index & 1 else at + 5
            slope = stream.area(inside, inside + 5) - stream.area(inside - 5, inside)
            sign = 1 if slope > 0 else -1 if slope else found.sign
            start = at - stride * (_POINTS // 2)
            measure(total, start, stride, _POINTS, _STEEPNESS, size, 1, 0, inputs, _MARKS, 1)
            measure(total, start, stride, _POINTS, _SLOPE, size, sign, 0, inputs, _SLOPES, 1)
            network = index * len(self._networks) // _MARKS
            nudge = (stream.kernels.infer(self._networks, network, inputs) + 8) >> 4
            marks[index] = least = max(least, marks[index] + min(max(nudge, -_MOST), _MOST))
