"""The agent in real MicroPython, spoken to frame by frame."""

import importlib.util
import json
import math
import signal
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import pytest

import beatwarp
from beatwarp import protocol
from beatwarp.checksums import StageChecksums
from beatwarp.kernels import NAMES

# After Ctrl-C it allocates, to show that the heap is not left locked, and serves again.
PROGRAM = """
import gc, sys
sys.path.insert(0, sys.argv[1])
from beatwarp.agent import serve

class Console:
    def readline(self, limit):
        line = sys.stdin.buffer.readline(limit)
        if line == b"heap?\\n":
            gc.collect()
            print(gc.mem_alloc())
        if line == b"modules?\\n":
            print(*sys.modules)
        return line

try:
    serve(Console())
except KeyboardInterrupt:
    print(bytearray(b"interrupted").decode())
"""
PULSE = struct.pack("<180h", *(round(900 * math.sin(math.pi * i / 180) ** 4) for i in range(180)))


class Agent:
    def __init__(self, process):
        self.process = process
        self.number = 0

    def send(self, data):
        self.process.stdin.write(data)
        self.process.stdin.flush()

    def exchange(self, code, payload):
        self.number += 1
        self.send(protocol.encode(self.number, code, payload))
        while True:
            number, status, reply = protocol.decode(self.process.stdout.readline())
            if number == self.number:
                return status, reply

    def ask(self, code, payload=b""):
        status, reply = self.exchange(code, payload)
        while status == protocol.MORE:
            status, part = self.exchange(protocol.NEXT, b"")
            reply += part
        return status, reply

    def start(self, **settings):
        options = {"settings": {"kind": "ppg"} | settings, "checksums": True}
        return self.ask(protocol.START, json.dumps(options).encode() + b"\n")

    def push_pulses(self, count):
        replies = [self.ask(protocol.PUSH, half) for half in (PULSE[:180], PULSE[180:]) * count]
        assert {status for status, _ in replies} == {protocol.DONE}
        return b"".join(beats for _, beats in replies)

    def heap(self):
        self.send(b"heap?\n")
        return int(self.process.stdout.readline())


@pytest.fixture
def agent():
    if importlib.util.find_spec("micropython_unix") is None:
        pytest.skip("no MicroPython for this host")
    folder = Path(beatwarp.__file__).parents[1]
    command = [sys.executable, "-m", "micropython_unix", "-X", "heapsize=233wK"]
    with subprocess.Popen(
        [*command, "-c", PROGRAM, folder], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        try:
            agent = Agent(process)
            agent.greeting = json.loads(agent.ask(protocol.HELLO)[1])
            yield agent
        finally:
            process.kill()


def test_it_announces_itself_and_its_beats(agent):
    assert agent.greeting["protocol"] == 1
    assert agent.greeting["runtime"] == "micropython"
    assert "portable" in agent.greeting["kernels"]
    assert protocol.FINISH in agent.greeting["commands"]

    layout = json.loads(agent.start()[1])
    words = agent.push_pulses(20) + agent.ask(protocol.FINISH)[1]
    rows = struct.iter_unpack(f"<{len(layout['fields'])}i", words)
    onsets = [row[layout["fields"].index("sample")] for row in rows]
    assert len(onsets) >= 18
    assert onsets[-3] - onsets[-4] == 180
    assert len(agent.ask(protocol.CHECKSUMS)[1]) == 8 * len(layout["stages"])


def test_its_heap_does_not_grow(agent):
    def heap_after(streams, pulses):
        for _ in range(streams):
            agent.start()
            agent.push_pulses(pulses)
        agent.ask(protocol.CHECKSUMS)
        return agent.heap()

    settled = heap_after(2, 20)
    assert heap_after(1, 500) - settled < 1024
    assert heap_after(30, 2) - settled < 1024


def test_it_holds_no_code_that_is_not_in_use(agent):
    def loaded():
        agent.send(b"modules?\n")
        return set(agent.process.stdout.readline().decode().split())

    sets = {f"beatwarp.kernels.{name}" for name in NAMES}
    assert loaded() & sets == {f"beatwarp.kernels.{agent.greeting['kernels'][0]}"}
    agent.ask(protocol.START, b'{"settings":{"kind":"ppg"},"kernels":"portable"}\n')
    assert loaded() & sets == {"beatwarp.kernels.portable"}
    assert not loaded() & {"beatwarp.bench", "beatwarp.stopwatch"}


def test_endless_noise_does_not_fill_the_heap(agent):
    agent.send(b"\xff" * 600_000 + b"\n")
    assert agent.start()[0] == protocol.DONE


@pytest.mark.parametrize(
    ("code", "payload"),
    [
        (protocol.START, b"no line end"),
        (protocol.START, b"{\n"),
        (protocol.START, b'{"settings":{"kind":"eeg"}}\n'),
        (protocol.START, b'{"settings":{"kind":"ppg"}}\nnot a model'),
        (protocol.PUSH, b"odd"),
        (protocol.SKIP, b""),
        (protocol.WATCH, b"\xff"),
        (protocol.VALUES, b""),
        (protocol.BENCH, b'{"settings":{"kind":"eeg"}}\n'),
        (protocol.TIME, b"\0\0\0"),
    ],
)
def test_a_bad_request_is_refused_with_a_reason(agent, code, payload):
    agent.start()
    status, reason = agent.ask(code, payload)
    assert status == protocol.REFUSED
    assert reason
    assert agent.start()[0] == protocol.DONE


def test_samples_need_a_stream(agent):
    assert agent.ask(protocol.PUSH, b"\0\0") == (protocol.REFUSED, b"no stream was started")


def test_text_is_never_evaluated(agent, tmp_path):
    witness = tmp_path / "x"
    agent.send(f"open({str(witness)!r}, 'w')\n".encode())
    assert agent.start(kind="'+str(1/0)+'")[0] == protocol.REFUSED
    assert not witness.exists()


def test_ctrl_c_ends_it_with_the_heap_unlocked(agent):
    agent.start()
    for number in range(agent.number + 1, agent.number + 100):
        agent.send(protocol.encode(number, protocol.PUSH, PULSE[number % 2 * 180 :][:180]))
    agent.process.stdout.readline()
    agent.process.send_signal(signal.SIGINT)
    assert agent.process.communicate(timeout=30)[0].endswith(b"interrupted\n")


@pytest.mark.parametrize("count", [0, 1, 63, 64, 65, 200])
def test_a_stage_checksum_is_the_crc_of_its_words(count):
    values = [(-1) ** i * (i * 5_000_011) for i in range(count)]
    words = struct.pack(f"<{count}i", *values)
    checksums = StageChecksums(2)
    checksums.probe(1, 7)
    checksums.watch(1)
    for value in values:
        checksums.probe(1, value)
    assert checksums.take_values() == words
    assert checksums.take_values() == b""
    crc = zlib.crc32(b"\7\0\0\0" + words)
    assert checksums.report() == struct.pack("<4I", 0, 0, count + 1, crc)
