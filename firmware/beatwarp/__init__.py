"""Beat-by-beat analysis of ECG, arterial pressure and PPG, in fixed point and fixed memory."""

from .beat import ONE, WRAP, Beat
from .monitor import Monitor

__all__ = ["ONE", "WRAP", "Beat", "Monitor"]
__version__ = "0.1.0"
