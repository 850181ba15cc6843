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
_PARTS = (  # offset, stride, count, feature
    (-60, 5, _QRS, b"\x00\x04\x20"),
    (-23, 2, _T - _QRS, b"\x00\x03\xa0"),
    (30, 5, _END - _T, b"\x00\x06\x80"),
)


class _Shape:
    """Of one beat, or the running means of the beats that share a template."""

    def __init__(self) -> None:
        self.outline = bytearray(_END)
        self.height = 0
        self.width = 0
        self.timeliness = 0
        self.weight = 0  # how often the template has matched lately


class Labeller:
    def __init__(self, stream: "Stream") -> None:
        self._stream = stream
        self._scorer = Scorer("ecg_labeller")
        self._rhythm = Rhythm()
        self._beat = _Shape()
        self._templates = [_Shape() for _ in range(_TEMPLATES)]
        self._used = 0
        self._scatter = 0  # the usual distance to the nearest template
        self._previous = _USUAL_INTERVAL
        self.score = 0

    def label(self, found: "Candidate", interval: "int | None", following: int) -> str:
        rhythm, beat, kernels = self._rhythm, self._beat, self._stream.kernels
        before, usual = rhythm.known(interval), rhythm.known(None)
        self._trace(found)
        beat.timeliness = share(before, usual)
        kin = self._place(beat)
        normal = self._dominant()
        unlike = kernels.distance(beat.outline, normal.outline, _QRS, _T)
        wider = beat.width - normal.width

        a, b = self._scorer.parts, self._scorer.rests
        a[0], b[0] = before, usual
        a[1], b[1] = following, usual
        a[2], b[2] = before, following
        a[3], b[3] = before, self._previous
        a[4], b[4] = before, _USUAL_INTERVAL
        a[5], b[5] = 4 * rhythm.jitter, usual
        a[6], b[6] = beat.height, found.floor
        a[7], b[7] = unlike, 2 * _SAME_SHAPE
        a[8], b[8] = unlike, 2 * self._scatter
        a[9], b[9] = kernels.distance(beat.outline, normal.outline, 0, _QRS), 150
        a[10], b[10] = kernels.distance(beat.outline, normal.outline, _T, _END), 250
        a[11], b[11] = beat.width, 255 - beat.width
        a[12], b[12] = max(32 + wider, 0), max(32 - wider, 0)
        a[13], b[13] = beat.height, normal.height
        a[14], b[14] = kin.weight, normal.weight
        a[15], b[15] = kin.timeliness, 255 - kin.timeliness
        self.score = kernels.score(self._scorer.network, a, b)

        self._previous = before
        by_timing = rhythm.label(interval)
        return "V" if self.score > 0 else by_timing

    def _trace(self, found: "Candidate") -> None:
        stream, beat = self._stream, self._beat
        earliest = 10 - stream.live(found.at, -1, 70)
        beat.height = height = found.height
        beat.width = share(found.coarse, 16 * found.fine)
        index = 0
        for offset, stride, count, feature in _PARTS:
            at = found.at + max(offset, earliest)
            stream.kernels.measure(
                stream.total, at, stride, count, feature, height, 1, 0, beat.outline, index, 1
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
        kin.height += (beat.height - kin.height + half) >> shift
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
