"""An AD8232 ECG board: OUTPUT to GPIO 26, LO- to 14 and LO+ to 15. Copy this to main.py.

Never wire a person to a board whose computer or supply is connected to the mains.
"""

from beatwarp import Beat, Monitor
from beatwarp.sampler import Sampler


def show(beat: Beat) -> None:
    rate = 15000 // beat.interval if beat.interval else None
    print(beat.label, "rate", rate, "class", beat.class_name, "quality", beat.quality)


Sampler(Monitor("ecg", on_beat=show), 26, lead_off=(14, 15)).run()
