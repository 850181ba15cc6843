"""N, V or S for an ECG beat, from its timing and from templates that adapt to the patient."""

from array import array

from .compat import const
from .rhythm import Rhythm
from .scorer import Scorer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .detector import Found
    from .kernels import Kernels

_NOISY = const(1)
_SIZE = const(7)
_JUST = const(256)

_USUAL_INTERVAL = const(200)
_TEMPLATES = const(6)
_SAME_SHAPE = const(300)  # the QRS distance up to which a beat joins a template, without noise

# An outline holds slopes of the P wave, then of the QRS, then of the T wave.
_QRS = const(8)
_T = const(32)
_OUTLINE = const(44)
_EDGES = (0, _QRS, _T, _OUTLINE)
_STARTS = (-60, -23, 30)

# The scorer's values. The kin is the template that a beat joins; the normal one is the dominant.
_PRECEDING = const(0)  # the intervals
_FOLLOWING = const(1)
_EARLIER = const(2)
_USUAL_GAP = const(3)
_WAVERING = const(4)
_OWN_SIZE = const(5)
_NORMAL_SIZE = const(6)
_OWN_FLOOR = const(7)
_SPREAD = const(8)  # twice the usual distance to the nearest template
_KIN_WEIGHT = const(9)
_NORMAL_WEIGHT = const(10)
_WIDE = const(11)  # each of these four has its opposite in the next slot
_KIN_TIMELY = const(13)
_WIDER = const(15)
_KIN_WIDER = const(17)
_OFF = const(19)  # these three have a slot for each wave: its distance from the normal one,
_KIN_OFF = const(22)  # the kin's,
_NORMAL_OFF = const(25)  # and twice that of the normal beats

# fmt: off
_PAIRS = array("H", [
    _PRECEDING, _USUAL_GAP,     _FOLLOWING, _USUAL_GAP,         _PRECEDING, _FOLLOWING,
    _PRECEDING, _EARLIER,       _PRECEDING, _JUST + 200,        _WAVERING, _USUAL_GAP,
    _OWN_SIZE, _OWN_FLOOR,      _OFF + 1, _SPREAD,             _WIDE, _WIDE + 1,
    _OWN_SIZE, _NORMAL_SIZE,    _KIN_WEIGHT, _NORMAL_WEIGHT,    _KIN_TIMELY, _KIN_TIMELY + 1,
    _WIDER, _WIDER + 1,         _KIN_WIDER, _KIN_WIDER + 1,
    _OFF, _JUST + 150,          _KIN_OFF, _JUST + 150,          _OFF, _NORMAL_OFF,
    _OFF + 1, _JUST + 600,      _KIN_OFF + 1, _JUST + 600,      _OFF + 1, _NORMAL_OFF + 1,
    _OFF + 2, _JUST + 250,      _KIN_OFF + 2, _JUST + 250,      _OFF + 2, _NORMAL_OFF + 2,
])
# fmt: on


class _Shape:
    """Of one beat, or the running means of the beats that share a template."""

    def __init__(self) -> None:
        self.outline = bytearray(_OUTLINE)
        self.size = self.width = self.timeliness = 0
        self.weight = 0  # how often the template has matched lately


class Labeller:
    def __init__(self, kernels: "Kernels", total: "array[int]", quality: bytearray) -> None:
        from .buffers import integers, view

        self._kernels, self._total, self._quality = kernels, total, quality
        self._scorer = Scorer(kernels, "ecg_labeller", _PAIRS)
        values = self._values = integers(_NORMAL_OFF + 3)
        values[_PRECEDING] = _USUAL_INTERVAL
        values[_NORMAL_OFF] = values[_NORMAL_OFF + 1] = values[_NORMAL_OFF + 2] = 200
        self.views = (
            view(b"\x00\x04\x20", _QRS, 5),
            view(b"\x00\x03\xa0", _T - _QRS, 2, _QRS),
            view(b"\x00\x06\x80", _OUTLINE - _T, 5, _T),
        )
        self.rhythm = Rhythm()
        self._beat = _Shape()
        self._templates = [_Shape() for _ in range(_TEMPLATES)]
        self._count = 0  # of those in use
        self.score = 0

    def label(self, found: "Found") -> str:
        values, beat = self._values, self._beat
        usual = self.rhythm.usual or _USUAL_INTERVAL
        before = found.interval or usual
        earliest = 10 - self._kernels.run_length(self._quality, found.at, -70, _NOISY)
        for index in range(3):
            self.views[index][_SIZE] = found.size
            at = found.at + max(_STARTS[index], earliest)
            self._kernels.measure(self._total, at, self.views[index], beat.outline)
        beat.size = found.size
        beat.width = 255 * found.coarse // (found.coarse + 16 * found.fine + 1)
        beat.timeliness = 255 * before // (before + usual + 1)

        values[_EARLIER], values[_PRECEDING] = values[_PRECEDING], before
        values[_FOLLOWING], values[_USUAL_GAP] = found.following, usual
        values[_WAVERING], values[_OWN_FLOOR] = 4 * self.rhythm.jitter, found.floor
        self._compare(beat, self._place(beat), self._dominant())
        by_timing = self.rhythm.label(found)
        return "V" if self.score > 0 else by_timing

    def _compare(self, beat: _Shape, kin: _Shape, normal: _Shape) -> None:
        """Score a beat, and the template that it joined, against the dominant one."""
        values, distance = self._values, self._kernels.distance
        values[_OWN_SIZE], values[_NORMAL_SIZE] = beat.size, normal.size
        values[_KIN_WEIGHT], values[_NORMAL_WEIGHT] = kin.weight, normal.weight
        values[_WIDE], values[_WIDE + 1] = beat.width, 255 - beat.width
        values[_KIN_TIMELY], values[_KIN_TIMELY + 1] = kin.timeliness, 255 - kin.timeliness
        wider = beat.width - normal.width
        values[_WIDER], values[_WIDER + 1] = max(32 + wider, 0), max(32 - wider, 0)
        wider = kin.width - normal.width
        values[_KIN_WIDER], values[_KIN_WIDER + 1] = max(32 + wider, 0), max(32 - wider, 0)
        for wave in range(3):
            start, end = _EDGES[wave], _EDGES[wave + 1]
            values[_OFF + wave] = distance(beat.outline, normal.outline, start, end)
            values[_KIN_OFF + wave] = distance(kin.outline, normal.outline, start, end)
        self.score = self._scorer.score(values)
        if kin is normal:
            for wave in range(3):
                change = values[_OFF + wave] - (values[_NORMAL_OFF + wave] >> 1)
                values[_NORMAL_OFF + wave] += 2 * ((change + 4) >> 3)

    def _place(self, beat: _Shape) -> _Shape:
        """Move the nearest template towards the beat, or replace the rarest. Returns which."""
        templates, scatter = self._templates, self._values[_SPREAD] >> 1
        nearest = rarest = templates[0]
        least = 0
        for index in range(self._count):
            template = templates[index]
            distance = self._kernels.distance(beat.outline, template.outline, _QRS, _T)
            if index == 0 or distance < least:
                nearest, least = template, distance
            if template.weight < rarest.weight:
                rarest = template

        kin, shift = nearest, 2
        if not self._count or least > _SAME_SHAPE + (scatter >> 1):
            kin, shift = rarest, 0
            if self._count < _TEMPLATES:
                kin = templates[self._count]
                self._count += 1
            kin.weight = 0
        self._kernels.follow(kin.outline, beat.outline, _OUTLINE, shift)
        half = shift  # of the step, for shifts of 0 and 2
        kin.size += (beat.size - kin.size + half) >> shift
        kin.width += (beat.width - kin.width + half) >> shift
        kin.timeliness += (beat.timeliness - kin.timeliness + half) >> shift

        self._values[_SPREAD] += 2 * ((least - scatter + 4) >> 3)
        for template in templates:
            template.weight = 63 * template.weight >> 6
        kin.weight += 64
        return kin

    def _dominant(self) -> _Shape:
        """The template of the normal beats: frequent, narrow and on time."""
        most = 0
        for template in self._templates:
            if template.weight > most:
                most = template.weight
        best, best_merit = self._beat, -4096
        for template in self._templates:
            if template.weight >= most >> 2:
                merit = 4 * (template.timeliness - 2 * template.width) + min(template.weight, 256)
                if merit > best_merit:
                    best, best_merit = template, merit
        return best
