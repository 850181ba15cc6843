"""Read an ADC at 250 Hz into a ring, and feed a monitor from it."""

from array import array
from time import ticks_add, ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import ADC, Pin, idle

from .compat import const
from .pacing import Pacer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .monitor import Monitor
    from .pacing import DmaPacer, TimerPacer

__all__ = ("Sampler",)

_PERIOD_US = const(4000)
_TOLERANCE_US = const(1000)
_RING = const(1023)  # a mask: the ring holds four seconds
_BLOCK = const(32)
_MID_SCALE = const(32768)
_SETTLING = const(50)  # a loose electrode makes its pin flicker with the mains
_MOST = const(0x1FFFFFFF)  # where counts stop, since a larger integer would allocate

# A slot of the ring holds a reading from 0 to 65535, this mark, or minus a count of lost samples.
_OFF = const(0x10000)

# What a run of samples is, by the codes of the serial protocol.
_TAKEN = const(0)
_LOST = const(1)
_LEAD_OFF = const(2)


class Sampler:
    """Samples in the background once started; `poll` or `run` does the analysis.

    `pin` and `lead_off` are GPIO numbers. While any `lead_off` pin is high, samples count as
    missing. `late` counts samples taken over 1 ms after their time, and `lost` those never taken
    or dropped from a full ring. See docs/live.md.
    """

    def __init__(
        self, monitor: "Monitor", pin: int, *, lead_off: "tuple[int, ...]" = (), timer: int = 0
    ) -> None:
        if not 0 <= timer <= 3:
            raise ValueError("timer must be 0 to 3")
        if pin in lead_off:
            raise ValueError("the ADC's pin cannot be a lead-off pin too")
        # Without attenuation, an ESP32 measures only up to about 1 V.
        span = {"atten": ADC.ATTN_11DB} if hasattr(ADC, "ATTN_11DB") else {}
        self._read = ADC(Pin(pin), **span).read_u16
        self._leads = tuple(Pin(number, Pin.IN) for number in lead_off)
        self._monitor = monitor
        self._timer = timer
        self._pacer: DmaPacer | TimerPacer | None = None
        self._ring = array("i", bytearray(4 * (_RING + 1)))
        self._block = array("h", bytearray(2 * _BLOCK))
        self._head = self._tail = 0  # only the interrupt moves the head, and only `poll` the tail
        self._owed = 0  # lost samples that the ring does not show yet
        self._unsettled = 0
        self._due = 0
        self.late = self.lost = 0

    @property
    def lead_off(self) -> bool:
        """Whether a lead is off now, or was within the last 0.2 s."""
        return self._unsettled > 0

    def start(self) -> None:
        """Start sampling. The monitor hears nothing of the time since an earlier `stop`."""
        self.stop()
        self._pacer = pacer = Pacer(self._timer, self._tick)
        self._due = ticks_add(ticks_us(), _PERIOD_US)
        pacer.start()

    def stop(self) -> None:
        """Stop sampling, and release the hardware. `poll` still gets what is in the ring."""
        if self._pacer:
            self._pacer.close()
            self._pacer = None

    def __enter__(self) -> "Sampler":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def poll(self) -> None:
        """Give the monitor the samples that wait. Call this at least every three seconds."""
        self._drain(_MOST, self._waiting())

    def run(self) -> None:
        """Sample and analyse until Ctrl-C, or until a callback raises or calls `stop`."""
        with self:
            while self._pacer:
                if self._waiting() >= _BLOCK:  # a block costs far less than its samples singly
                    self.poll()
                else:
                    idle()

    def _tick(self, _: object) -> None:
        """The interrupt. It trusts the clock, as soft callbacks can come in a bunch or never."""
        behind = ticks_diff(ticks_us(), self._due)
        if behind < -_TOLERANCE_US:
            return  # queued for a sample that has been counted as lost
        reading = self._read()
        missed = (behind + _TOLERANCE_US) // _PERIOD_US
        self._due = ticks_add(self._due, (missed + 1) * _PERIOD_US)

        if self._unsettled:
            self._unsettled -= 1
        for lead in self._leads:
            if lead.value():
                self._unsettled = _SETTLING

        ring, head = self._ring, self._head
        if (self._tail - head - 1) & _RING < 2:
            missed += 1
            self._owed = min(self._owed + missed, _MOST)
        else:
            if missed or self._owed:
                ring[head] = -(self._owed + missed)
                self._owed = 0
                head = (head + 1) & _RING
            ring[head] = _OFF if self._unsettled else reading
            self._head = (head + 1) & _RING
            if behind - missed * _PERIOD_US > _TOLERANCE_US:
                self.late = min(self.late + 1, _MOST)
        if missed:
            self.lost = min(self.lost + missed, _MOST)

    def _waiting(self) -> int:
        return (self._head - self._tail) & _RING

    def _drain(self, most: int, waiting: int) -> None:
        """Deliver up to `most` samples, present or missing, from the oldest `waiting` slots."""
        ring, block = self._ring, self._block
        while most and waiting:
            tail = self._tail
            first = ring[tail]
            if first < 0:
                sort, count = _LOST, min(-first, most)
                ring[tail] = first + count
                slots = 0 if ring[tail] else 1
            else:
                sort, count = _LEAD_OFF if first == _OFF else _TAKEN, 0
                limit = min(waiting, most, _BLOCK)
                while count < limit:
                    reading = ring[(tail + count) & _RING]
                    if (reading ^ first) & -_OFF:  # of another sort
                        break
                    block[count] = (reading & 0xFFFF) - _MID_SCALE
                    count += 1
                slots = count
            self._tail = (tail + slots) & _RING
            most -= count
            waiting -= slots
            self._deliver(sort, count)

    def _deliver(self, sort: int, count: int) -> None:
        if sort == _TAKEN:
            self._monitor.push(self._block, count)
        else:
            self._monitor.skip(count)
