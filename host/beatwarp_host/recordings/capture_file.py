"""A capture as a recording: its samples, in the units that its settings give."""

from pathlib import Path

import numpy as np

from beatwarp_ref.fields import FS

from ..capture import read_capture
from .contents import Channel, Contents

_UNITS = {"ecg": "mV", "abp": "mmHg", "ppg": "au"}


def read(path: Path) -> Contents:
    capture = read_capture(path)
    job, settings = capture.job, capture.job.settings
    values = np.where(job.missing, np.nan, (job.samples - float(settings.zero)) / settings.unit)
    channel = Channel(settings.kind, _UNITS[settings.kind], FS)
    return Contents([channel], lambda _: (values, None), capture)
