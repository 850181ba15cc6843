"""The emulator's process: an RP2040 in rp2040py, with its USB console on a loopback socket.

It reads a pickled `Setup` from its input, prints its URL once it has booted, or else what is
wrong, and runs until its input closes.
"""

import os
import pickle
import re
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import NoReturn

from littlefs import LittleFS
from rp2040py.boards import BoardSpec
from rp2040py.device.base_device import BaseDevice
from rp2040py.execute_batch import execute_batch
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.peripherals.dma import TIMER0, TREQ

from beatwarp import protocol

from .console_socket import ConsoleSocket
from .emulator import Setup
from .errors import InputError

# Where MicroPython keeps a Pico's file system: in the last 1408 KB of its 2 MB.
_FILES_START = 0xA0000
_BLOCK_SIZE = 4096
_BLOCK_COUNT = 352
_LITTLEFS_2_0 = 0x20000

_SLICE_S = 0.02  # of emulated time: the most that the chip runs ahead of the wall clock
_BOOT_LIMIT_S = 60.0
_BUSY_EVERY_S = 0.4
_LONGEST_REQUEST_S = 5.0  # of emulated silence, after which a board is hung; ulab needs seconds


class _Pico:
    """The chip, and the host's end of its USB cable."""

    def __init__(self, setup: Setup) -> None:
        self._device = BaseDevice(board=BoardSpec(image=setup.image))
        self._chip = self._device.mcu
        self._clock = self._device.simulator.clock
        files = _file_system(setup.files)
        self._chip.flash[_FILES_START : _FILES_START + len(files)] = files
        self._chip.core.pc = FLASH_START_ADDRESS
        self._slice_end = self._clock.create_alarm(self._device.simulator.stop)
        self.boots = 0
        self.input = bytearray()
        self._output = bytearray()
        self._open_read: tuple[int, int] | None = None
        self._device.cdc.on_device_connected = self._on_boot
        self._device.cdc.on_serial_data = self._output.extend
        self._chip.usb_ctrl.on_endpoint_read = self._on_read
        self._correct_pacing_timers()
        if setup.adc:
            self._play(*setup.adc)

    @property
    def seconds(self) -> float:
        return float(self._clock.nanos) / 1e9

    @property
    def asleep(self) -> bool:
        return bool(self._chip.core.waiting)

    def run_slice(self) -> bytes:
        """Run for a few milliseconds, and return what the console has put out."""
        if self._open_read and self.input:
            (endpoint, size), self._open_read = self._open_read, None
            self._chip.usb_ctrl.endpoint_read_done(endpoint, self.input[:size])
            del self.input[:size]
        self._slice_end.schedule(_SLICE_S * 1e9)
        self._device.simulator.stopped = False
        execute_batch(self._device.simulator, 1)
        output = bytes(self._output)
        self._output.clear()
        return output

    def _correct_pacing_timers(self) -> None:
        """A DMA pacing timer's period is Y/X cycles, where rp2040py 0.3.6 takes X/Y."""
        chip = self._chip

        def period_us(treq: int) -> float:
            if not TREQ.TIMER0 <= treq <= TREQ.TIMER3:
                return 0.0
            x, y = divmod(chip.dma.read_uint32(TIMER0 + 4 * (treq - TREQ.TIMER0)), 1 << 16)
            return float(1e6 * y / x / chip.clk_sys) if x else 0.0

        chip.dma.get_timer = period_us  # type: ignore[method-assign]

    def _on_boot(self) -> None:
        self.boots += 1

    def _on_read(self, endpoint: int, size: int) -> None:
        # Left to itself, rp2040py answers with empty packets, whose interrupts swamp the core.
        if endpoint:
            self._open_read = endpoint, size

    def _play(self, codes: Sequence[int], rate: float) -> None:
        adc = self._chip.adc
        convert = adc.on_adc_read
        started: float | None = None

        def on_read(channel: int) -> None:
            nonlocal started
            if channel == 0:
                started = self.seconds if started is None else started
                adc.channel_values[0] = codes[round((self.seconds - started) * rate) % len(codes)]
            convert(channel)

        adc.on_adc_read = on_read


class _Reassurance:
    """Says BUSY for a chip that is at work on a request, as it runs far slower than a real one.

    It speaks only while the agent owes a reply, so a REPL's bytes pass untouched.
    """

    def __init__(self) -> None:
        self._from_host = self._from_chip = b""
        self._serving = False
        self._owed: int | None = None
        self._asked_at = self._spoke_at = 0.0

    def note_input(self, data: bytes, emulated_s: float) -> None:
        *lines, unfinished = (self._from_host + data).split(b"\n")
        self._from_host = unfinished[-protocol.MAX_LINE :]
        for line in lines:
            if (frame := _frame(line)) and frame[0] != self._owed:
                self._owed, self._asked_at = frame[0], emulated_s
                self._spoke_at = time.monotonic()

    def note_output(self, data: bytes, emulated_s: float) -> None:
        *lines, unfinished = re.split(b"[\r\n]", self._from_chip + data)
        self._from_chip = unfinished[-protocol.MAX_LINE :]
        for line in lines:
            if frame := _frame(line):
                self._serving = True
                if frame[1] == protocol.BUSY:
                    self._asked_at = emulated_s
                elif frame[0] == self._owed:
                    self._owed = None
            elif line.endswith(b"serve()"):  # the REPL's echo; the import takes a while
                self._serving = True
            elif b"Traceback" in line:
                self._serving, self._owed = False, None

    def is_due(self, emulated_s: float) -> bool:
        if (
            not self._serving
            or self._owed is None
            or protocol.MARK in self._from_chip  # in mid-frame
            or emulated_s - self._asked_at > _LONGEST_REQUEST_S
            or time.monotonic() - self._spoke_at < _BUSY_EVERY_S
        ):
            return False
        self._spoke_at = time.monotonic()
        return True


def _frame(line: bytes) -> tuple[int, int, bytes] | None:
    try:
        return protocol.decode(line)
    except ValueError:
        return None


def _file_system(files: Mapping[str, bytes]) -> bytes:
    volume = LittleFS(
        block_size=_BLOCK_SIZE, block_count=_BLOCK_COUNT, prog_size=256, disk_version=_LITTLEFS_2_0
    )
    for name, content in files.items():
        path = PurePosixPath("/", name)
        volume.makedirs(str(path.parent), exist_ok=True)
        with volume.open(str(path), "wb") as file:
            file.write(content)
    volume.unmount()
    return bytes(volume.context.buffer)


def _boot(setup: Setup) -> _Pico:
    give_up_at = time.monotonic() + _BOOT_LIMIT_S
    try:
        pico = _Pico(setup)
        while not pico.boots:
            pico.run_slice()
            if time.monotonic() > give_up_at:
                raise TimeoutError("its USB port never came up")
    except Exception as error:  # The emulator fails in many ways on code for another chip.
        raise InputError(
            f"{setup.image} does not boot ({error}): give a MicroPython UF2 for the Pico"
        ) from error
    return pico


def _run(pico: _Pico, console: ConsoleSocket) -> NoReturn:
    reassurance = _Reassurance()
    due = time.monotonic()
    while True:
        # A sleeping chip would race through its timeouts, so it is held to the wall clock.
        if data := console.receive(max(0.0, due - time.monotonic())):
            pico.input += data
            reassurance.note_input(data, pico.seconds)
        boots, before, due = pico.boots, pico.seconds, max(due, time.monotonic())
        if output := pico.run_slice():
            console.send(output)
            reassurance.note_output(output, pico.seconds)
        due += pico.seconds - before
        if pico.boots != boots:  # A reset takes a USB port away from its host.
            console.hang_up()
            pico.input.clear()
            reassurance = _Reassurance()
        elif not pico.asleep and reassurance.is_due(pico.seconds):
            console.send(protocol.encode(0, protocol.BUSY))


def _exit_with_parent() -> NoReturn:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _main() -> None:
    setup = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        console = ConsoleSocket(setup.port)
        pico = _boot(setup)
    except InputError as error:
        print(error, flush=True)
        return
    print(console.url, flush=True)
    _run(pico, console)


if __name__ == "__main__":
    _main()
