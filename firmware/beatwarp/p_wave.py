"""Whether a P wave is there. A path will find one in any wiggle, so this is a test of its own."""

from .compat import const
from .scorer import Scorer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .detector import Candidate
    from .stream import Stream

_REACH = const(72)  # the outline begins this far before the QRS
_POINTS = const(14)
_SLOPE = b"\x00\x04\x20"
_LEVEL_OUTLINE = b"\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80\x80"
_MEMORY = const(4)


class PWave:
    """Weighs the wave's size, and how well the stretch before the QRS agrees from beat to beat."""

    def __init__(self, stream: "Stream") -> None:
        self._stream = stream
        self._scorer = Scorer(stream.kernels, "ecg_p_wave")
        self._outline = bytearray(_POINTS)
        self._mean = bytearray(_LEVEL_OUTLINE)
        self._seen = self._last_pr = 0
        self._last_rr = 200
        self._shape_change = self._pr_change = self._rr_change = 0  # running means

    def holds(self, found: "Candidate", label: str, marks: "list[int]") -> bool:
        stream, outline, seen = self._stream, self._outline, self._seen
        kernels, total = stream.kernels, stream.total
        on, width, pr = found.at + marks[0], marks[1] - marks[0], marks[2] - marks[0]
        level = (stream.height(on) + stream.height(on + width)) >> 2
        amplitude = kernels.largest(total, on, width, level)
        start = found.at + 10 - stream.live(found.at, -1, _REACH + 10)
        kernels.measure(total, start, 4, _POINTS, _SLOPE, found.size, 1, 0, outline, 0, 1)
        strength = kernels.distance(self._mean if seen else outline, _LEVEL_OUTLINE, 0, _POINTS)
        rr = found.interval or self._last_rr
        shape_change = pr_change = rr_change = 0
        if seen:
            shape_change = kernels.distance(outline, self._mean, 0, _POINTS)
            pr_change, rr_change = abs(pr - self._last_pr), abs(rr - self._last_rr)

        a, b = self._scorer.parts, self._scorer.rests
        a[0], b[0] = amplitude, found.size >> 3
        a[1], b[1] = amplitude, found.floor >> 2
        a[2], b[2] = shape_change, 150
        a[3], b[3] = shape_change, strength >> 1
        a[4], b[4] = self._shape_change, 150
        a[5], b[5] = self._shape_change, strength >> 1
        a[6], b[6] = strength, 500
        a[7], b[7] = pr_change, 4
        a[8], b[8] = self._pr_change, 16
        a[9], b[9] = rr_change, 16
        a[10], b[10] = self._rr_change, 16
        a[11], b[11] = rr, self._last_rr
        a[12], b[12] = width, 26
        a[13], b[13] = pr, 40
        a[14], b[14] = marks[3] - marks[2], 24
        a[15], b[15] = seen, 1
        a[16], b[16] = 8 if label == "V" else 0, 1

        if label not in ("V", "Q"):
            kernels.follow(self._mean, outline, _POINTS, min(seen, 2))  # the first counts in full
            shift = min(max(seen - 1, 0), 2)
            half = (1 << shift) >> 1
            self._shape_change += (shape_change - self._shape_change + half) >> shift
            self._pr_change += (4 * pr_change - self._pr_change + half) >> shift
            self._rr_change += (rr_change - self._rr_change + half) >> shift
            self._seen, self._last_pr, self._last_rr = min(seen + 1, _MEMORY), pr, rr
        return self._scorer.score() > 0
