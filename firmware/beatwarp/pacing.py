"""Call a function 250 times a second, by the steadiest means that the chip has."""

import sys

import machine

from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

_RATE = const(250)
_RP2040_TIMERS = 0x50000420  # the DMA's four pacing timers: 16 bits of X above 16 bits of Y
_RP2350_TIMERS = 0x50000440
_FIRST_TIMER_REQUEST = const(59)
_LARGEST_DIVISOR = const(0xFFFF)


class DmaPacer:
    """A hard interrupt, which neither native code nor a garbage collection holds up.

    rp2 has no hard timer before MicroPython 1.26, but its DMA interrupts can be hard. Two
    channels start each other in turn, and each takes 4 ms over copying a word onto itself.
    """

    hard = True

    def __init__(self, timer: int, tick: "Callable[[object], None]") -> None:
        from rp2 import DMA

        cycles = machine.freq() // _RATE
        copies = 1
        while cycles % copies or cycles // copies > _LARGEST_DIVISOR:
            copies += 1
        chip = getattr(sys.implementation, "_machine", "")
        timers = _RP2350_TIMERS if "RP2350" in chip else _RP2040_TIMERS
        machine.mem32[timers + 4 * timer] = 1 << 16 | cycles // copies

        self._word = bytearray(4)
        self._channels = first, second = DMA(), DMA()
        for channel, other in ((first, second), (second, first)):
            control = channel.pack_ctrl(
                inc_read=False,
                inc_write=False,
                treq_sel=_FIRST_TIMER_REQUEST + timer,
                chain_to=other.channel,
                irq_quiet=False,
            )
            channel.config(read=self._word, write=self._word, count=copies, ctrl=control)
            channel.irq(tick, hard=True)

    def start(self) -> None:
        self._channels[0].active(1)

    def close(self) -> None:
        # Both are disabled first, as aborting one can start the other.
        for channel in self._channels:
            channel.irq(None)
            channel.ctrl = channel.pack_ctrl(enable=False)
        for channel in self._channels:
            channel.active(0)
            channel.close()


class TimerPacer:
    """A soft timer, which waits for the end of a native call or of a garbage collection."""

    hard = False

    def __init__(self, timer: int, tick: "Callable[[object], None]") -> None:
        self._timer = machine.Timer(timer)
        self._tick = tick

    def start(self) -> None:
        self._timer.init(mode=machine.Timer.PERIODIC, period=1000 // _RATE, callback=self._tick)

    def close(self) -> None:
        self._timer.deinit()


Pacer = DmaPacer if sys.platform == "rp2" else TimerPacer
