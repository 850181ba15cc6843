"""The host side of beatwarp: recordings, targets, the serial link and the command line.

Public: `find_beats`, the command line and the pytest plugin.
"""

from .api import find_beats

__all__ = ["find_beats"]
