"""N, V or S for an ECG beat, from its timing and from templates that adapt to the patient."""

from .compat import const
from .fixed import share
from .rhythm import Rhythm
from .scorer import Scorer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .detector import Candidate
    from .stream import Stream

_USUAL_INTERVAL = const(200)
_TEMPLATES = const(6)
_SAME_SHAPE = const(300)  # the QRS distance up to which a beat joins a template, without noise

# An outline holds slopes of the P wave, then of the QRS, then of the T wave.
_QRS = const(8)
_T = const(32)
_END = const(44)
_EDGES = (0, _QRS, _T, _END)
_SCALES = (150, 600, 250)  # distances that are large for each part
_PARTS = (  # offset, stride, count, feature
    (-60, 5, _QRS, b"\x00\x04\x20"),
    (-23, 2, _T - _QRS, b"\x00\x03\xa0"),
    (30, 5, _END - _T, b"\x00\x06\x80"),
)


class _Shape:
    """Of one beat, or the running means of the beats that share a template."""

    def __init__(self) -> None:
        self.outline = bytearray(_END)
        self.size = 0
        self.width = 0
        self.timeliness = 0
        self.weight = 0  # how often the template has matched lately


class Labeller:
    def __init__(self, stream: "Stream") -> None:
        self._stream = stream
        self._scorer = Scorer(stream.kernels, "ecg_labeller")
        self._rhythm = Rhythm()
        self._beat = _Shape()
        self._templates = [_Shape() for _ in range(_TEMPLATES)]
        self._used = 0
        self._scatter = 0  # the usual distance to the nearest template
        self._normal_off = [100] * 3  # of each part, in beats of the dominant shape
        self._previous = _USUAL_INTERVAL
        self.score = 0

    def label(self, found: "Candidate", interval: "int | None", following: int) -> str:
        rhythm, beat = self._rhythm, self._beat
        before, usual = rhythm.known(interval), rhythm.known(None)
        self._trace(found)
        beat.timeliness = share(before, usual)
        kin = self._place(beat)

        a, b = self._scorer.parts, self._scorer.rests
        a[0], b[0] = before, usual
        a[1], b[1] = following, usual
        a[2], b[2] = before, following
        a[3], b[3] = before, self._previous
        a[4], b[4] = before, _USUAL_INTERVAL
        a[5], b[5] = 4 * rhythm.jitter, usual
        a[6], b[6] = beat.size, found.floor
        self._compare(beat, kin, self._dominant())
        self.score = self._scorer.score()

        self._previous = before
        by_timing = rhythm.label(interval)
        return "V" if self.score > 0 else by_timing

    def _compare(self, beat: _Shape, kin: _Shape, normal: _Shape) -> None:
        """A beat, and the template that it joined, against the dominant one."""
        distance, normal_off = self._stream.kernels.distance, self._normal_off
        wider, kin_wider = beat.width - normal.width, kin.width - normal.width
        a, b = self._scorer.parts, self._scorer.rests
        a[7], b[7] = distance(beat.outline, normal.outline, _QRS, _T), 2 * self._scatter
        a[8], b[8] = beat.width, 255 - beat.width
        a[9], b[9] = beat.size, normal.size
        a[10], b[10] = kin.weight, normal.weight
        a[11], b[11] = kin.timeliness, 255 - kin.timeliness
        a[12], b[12] = max(32 + wider, 0), max(32 - wider, 0)
        a[13], b[13] = max(32 + kin_wider, 0), max(32 - kin_wider, 0)
        for part in range(3):
            start, end = _EDGES[part], _EDGES[part + 1]
            scale, at = _SCALES[part], 14 + 3 * part
            off = distance(beat.outline, normal.outline, start, end)
            a[at], b[at] = off, scale
            a[at + 1], b[at + 1] = distance(kin.outline, normal.outline, start, end), scale
            a[at + 2], b[at + 2] = off, 2 * normal_off[part]
            if kin is normal:
                normal_off[part] += (off - normal_off[part] + 4) >> 3

    def _trace(self, found: "Candidate") -> None:
        stream, beat = self._stream, self._beat
        earliest = 10 - stream.live(found.at, -1, 70)
        beat.size = size = found.size
        beat.width = share(found.coarse, 16 * found.fine)
        index = 0
        for offset, stride, count, feature in _PARTS:
            at = found.at + max(offset, earliest)
            stream.kernels.measure(
                stream.total, at, stride, count, feature, size, 1, 0, beat.outline, index, 1
            )
            index += count

    def _place(self, beat: _Shape) -> _Shape:
        """Move the nearest template towards the beat, or replace the rarest. Returns which."""
        kernels, templates = self._stream.kernels, self._templates
        nearest = rarest = templates[0]
        least = 0
        for index in range(self._used):
            template = templates[index]
            distance = kernels.distance(beat.outline, template.outline, _QRS, _T)
            if index == 0 or distance < least:
                nearest, least = template, distance
            if template.weight < rarest.weight:
                rarest = template

        kin, shift = nearest, 2
        if not self._used or least > _SAME_SHAPE + (self._scatter >> 1):
            kin, shift = rarest, 0
            if self._used < _TEMPLATES:
                kin = templates[self._used]
                self._used += 1
            kin.weight = 0
        kernels.follow(kin.outline, beat.outline, _END, shift)
        half = shift  # of the step, for shifts of 0 and 2
        kin.size += (beat.size - kin.size + half) >> shift
        kin.width += (beat.width - kin.width + half) >> shift
        kin.timeliness += (beat.timeliness - kin.timeliness + half) >> shift

        self._scatter += (least - self._scatter + 4) >> 3
        for template in templates:
            template.weight = 63 * template.weight >> 6
        kin.weight += 64
        return kin

    def _dominant(self) -> _Shape:
        """The template of the normal beats: frequent, narrow and on time."""
        most = 0
        for template in self._templates:
            most = max(most, template.weight)
        best, best_merit = self._beat, -4096
        for template in self._templates:
            merit = 4 * (template.timeliness - 2 * template.width) + min(template.weight, 256)
            if template.weight >= most >> 2 and merit > best_merit:
                best, best_merit = template, merit
        return best
