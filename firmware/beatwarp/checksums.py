"""A running CRC-32 of what each stage puts out, so that a host can find the first that differs."""

import struct
from array import array
from binascii import crc32

from .compat import const
from .heap import heap_lock, heap_unlock

_BATCH = const(64)


class StageChecksums:
    """Sums the values of each stage as 32-bit words, a batch at a time: that is cheaper than any
    checksum in bytecode. It can also keep the values of one stage for the host to fetch.
    """

    def __init__(self, stages: int) -> None:
        self._batches = [array("i", bytes(4 * _BATCH)) for _ in range(stages)]
        self._filled = [0] * stages
        self._counts = [0] * stages
        self._crcs = [0] * stages
        self._watched: int | None = None
        self._kept = b""

    def probe(self, stage: int, value: int) -> None:
        """Take one value. This is the monitor's `probe`, and is called with the heap locked."""
        filled = self._filled
        slot = filled[stage]
        self._batches[stage][slot] = value
        filled[stage] = slot + 1
        if slot == _BATCH - 1:
            # A CRC-32 does not fit a small integer. The lock is there to check the monitor, not us.
            heap_unlock()
            try:
                self._absorb(stage)
            finally:
                heap_lock()

    def report(self) -> bytes:
        """The count and the CRC of each stage so far."""
        report = b""
        for stage in range(len(self._counts)):
            self._absorb(stage)
            report += struct.pack("<II", self._counts[stage], self._crcs[stage])
        return report

    def watch(self, stage: int) -> None:
        """Keep the values of this stage from now on."""
        if stage >= len(self._counts):
            raise ValueError("no such stage")
        self._absorb(stage)
        self._watched = stage
        self._kept = b""

    def take_values(self) -> bytes:
        """Hand over the values that were kept, and forget them."""
        if self._watched is None:
            raise ValueError("no stage is watched")
        self._absorb(self._watched)
        values, self._kept = self._kept, b""
        return values

    def _absorb(self, stage: int) -> None:
        filled = self._filled[stage]
        words = bytes(self._batches[stage][:filled])
        self._filled[stage] = 0
        self._counts[stage] = (self._counts[stage] + filled) & 0xFFFFFFFF
        self._crcs[stage] = crc32(words, self._crcs[stage])
        if stage == self._watched:
            self._kept += words
