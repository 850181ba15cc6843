"""An analogue pulse sensor on GPIO 26, with a baseline that outlives a reset."""

from time import sleep_ms  # type: ignore[attr-defined]

from beatwarp import Beat, Monitor
from beatwarp.sampler import Sampler
from beatwarp.saved import load_baseline, save_baseline


def show(beat: Beat) -> None:
    rate = 15000 // beat.interval if beat.interval else None
    print("rate", rate, "ADSR", beat.adsr, "level", beat.level)


saved = load_baseline()
monitor = Monitor("ppg", on_beat=show, baseline=saved or "auto")
kept = saved is not None
with Sampler(monitor, 26) as sampler:
    while True:
        sleep_ms(100)
        sampler.poll()
        kept = kept or save_baseline(monitor)
