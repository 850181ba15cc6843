"""GPIO 16 is high during an alarm, and GPIO 17 while the pulse on GPIO 26 cannot be judged."""

from time import sleep_ms  # type: ignore[attr-defined]

from machine import Pin

from beatwarp import Monitor
from beatwarp.sampler import Sampler

alarm = Pin(16, Pin.OUT, value=0)
no_signal = Pin(17, Pin.OUT, value=1)
monitor = Monitor("ppg", on_level=lambda level: alarm.value(level == "alarm"))
with Sampler(monitor, 26) as sampler:
    while True:
        sleep_ms(100)
        sampler.poll()
        no_signal.value(monitor.quality != "good")  # the level moves only with a beat
