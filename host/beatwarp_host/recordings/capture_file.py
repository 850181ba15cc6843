"""A capture as a recording: its samples, in the units that its settings give."""

from pathlib import Path

import numpy as np

from beatwarp_ref.fields import FS

from ..capture import read_capture
from .contents import Block, Channel, Contents

_UNITS = {"ecg": "mV", "abp": "mmHg", "ppg": "au"}


def read(path: Path) -> Contents:
    capture = read_capture(path)
    job, settings = capture.job, capture.job.settings
    values = (job.samples - float(settings.zero)) / settings.unit
    values[job.missing] = np.nan
    channel = Channel(settings.kind, _UNITS[settings.kind], FS, len(values))
    return Contents([channel], lambda _: iter([Block(values[:, None])]), capture)
