"""A closer look at each of an ECG's boundaries, which a path gives only to the nearest frame."""

from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from .detector import Found
    from .kernels import Kernels

_STRIDE = const(4)
_SIZE = const(7)
_INVERTED = const(8)

_MARKS = const(6)
_SIDE = const(3)  # points to each side of a boundary
_SLOPES = const(_MARKS + 2 * _SIDE + 1)
_MOST = const(12)
_USUAL = (-50, -26, -11, 12, 40, 85)  # samples from the middle of the QRS
_STRIDES = b"\x03\x03\x02\x02\x05\x05"


class Refiner:
    """A network for each boundary sees where all six lie, and the signal around its own."""

    def __init__(self, kernels: "Kernels", total: "array[int]") -> None:
        from .buffers import view
        from .model import bundled

        self._kernels, self._total = kernels, total
        self._network = bundled("ecg_refiners")  # all six, one after another
        self._inputs = bytearray(_SLOPES + 2 * _SIDE + 1)
        steepness = view(b"\x01\x01\x0a", 2 * _SIDE + 1, 0, _MARKS)
        self.views = steepness, view(b"\x00\x04\x30", 2 * _SIDE + 1, 0, _SLOPES)

    def refine(self, found: "Found", marks: "list[int]") -> None:
        """Move `marks`, which count from the beat, and keep them in order."""
        kernels, total, inputs = self._kernels, self._total, self._inputs
        for index in range(_MARKS):
            value = 128 + 3 * (marks[index] - _USUAL[index])
            inputs[index] = 1 if value < 1 else 255 if value > 255 else value
        least = -256
        for index in range(_MARKS):
            at, stride = found.at + marks[index], _STRIDES[index]
            inside = at - 5 if index & 1 else at + 5
            slope = kernels.area(total, inside, inside + 5)
            slope -= kernels.area(total, inside - 5, inside)
            for each in self.views:
                each[_STRIDE], each[_SIZE] = stride, found.size
                each[_INVERTED] = slope < 0 if slope else found.inverted
                kernels.measure(total, at - stride * _SIDE, each, inputs)
            start = index * len(self._network) // _MARKS
            nudge = (kernels.infer(self._network, start, inputs) + 8) >> 4
            value = marks[index] + (-_MOST if nudge < -_MOST else _MOST if nudge > _MOST else nudge)
            marks[index] = least = value if value > least else least
