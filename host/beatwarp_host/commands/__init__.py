"""One module for each command.

They import numpy and what needs it only when they run, so that `--help` answers at once.
"""

from enum import IntEnum


class ExitStatus(IntEnum):
    DONE = 0
    DIFFERENT = 1
    BAD_INPUT = 2
    LINK_FAILED = 3
