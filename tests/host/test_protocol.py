"""The frames of protocol version 1, and the board's rules for answering them."""

import base64
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from beatwarp import protocol
from beatwarp.protocol import decode, encode
from beatwarp.responder import Responder

frames = st.tuples(st.integers(0, 0xFFFF), st.integers(0, 0xFF), st.binary(max_size=180))
NEAR_CONTROLS = {control ^ 1 << bit for control in (3, 4) for bit in range(8)} | {3, 4}


def test_a_frame_is_laid_out_as_documented():
    body = bytes([0x34, 0x12, 0x11]) + b"\x08\x30\xff\x7f"
    text = base64.b64encode(body + zlib.crc32(body).to_bytes(4, "little"))
    assert b"C" in text
    assert b"D" in text
    line = b"!" + text.translate(bytes.maketrans(b"CD", b"-_")) + b"\n"
    assert encode(0x1234, protocol.PUSH, b"\x08\x30\xff\x7f") == line


def test_the_codes_of_version_1_stay_as_they_are():
    codes = {
        0x00: "HELLO PART NEXT",
        0x10: "START PUSH SKIP FINISH",
        0x20: "CHECKSUMS WATCH VALUES",
        0x80: "DONE MORE BUSY DAMAGED OUT_OF_TURN UNKNOWN REFUSED FAILED",
    }
    for first, names in codes.items():
        for code, name in enumerate(names.split(), first):
            assert getattr(protocol, name) == code


@given(frames, st.binary(max_size=40), st.sampled_from([b"\n", b"\r\n", b"\r\r\n"]))
def test_a_frame_survives_chatter_and_rewritten_line_ends(frame, chatter, line_end):
    assert decode(chatter + encode(*frame).replace(b"\n", line_end)) == frame


def test_no_frame_is_long_or_one_bit_from_a_control_character():
    for byte in range(256):
        line = encode(byte * 257, byte, bytes([byte]) * protocol.MAX_PAYLOAD)
        assert len(line + b"\r") < 256
        assert not set(line) & NEAR_CONTROLS
        assert line[:-1].decode("ascii").isprintable()


@given(frames)
def test_no_damaged_byte_makes_another_frame(frame):
    line = encode(*frame)
    for at, byte in enumerate(line):
        for damage in [[], [byte, byte], *([byte ^ 1 << bit] for bit in range(8))]:
            try:
                decoded = decode(line[:at] + bytes(damage) + line[at + 1 :])
            except ValueError:
                continue
            assert decoded in (None, frame)


class Bench:
    """A responder whose one command answers with its own payload."""

    def __init__(self):
        self.calls = []
        self.lines = []
        commands = {protocol.HELLO: lambda _: b"", protocol.PUSH: self.echo}
        self.responder = Responder(commands, self.lines.append)

    def echo(self, payload):
        self.calls.append(payload)
        return payload

    def ask(self, number, code, payload=b""):
        self.responder.receive(encode(number, code, payload))
        answered, status, reply = decode(self.lines.pop())
        assert answered == number
        return status, reply


@pytest.fixture
def bench():
    bench = Bench()
    assert bench.ask(0xFFFF, protocol.HELLO) == (protocol.DONE, b"")
    return bench


def test_a_repeat_is_answered_but_not_carried_out(bench):
    for number in (0, 0, 0, 1):
        assert bench.ask(number, protocol.PUSH, b"same") == (protocol.DONE, b"same")
    assert bench.calls == [b"same", b"same"]


def test_long_requests_and_replies_come_in_parts_that_may_repeat(bench):
    for _ in range(2):
        assert bench.ask(0, protocol.PART, b"a" * 180) == (protocol.DONE, b"")
    for _ in range(2):
        assert bench.ask(1, protocol.PUSH, b"b") == (protocol.MORE, b"a" * 180)
    for _ in range(2):
        assert bench.ask(2, protocol.NEXT) == (protocol.DONE, b"b")


def test_hello_drops_the_parts_of_an_abandoned_request(bench):
    bench.ask(0, protocol.PART, b"old")
    bench.ask(500, protocol.HELLO)
    assert bench.ask(501, protocol.PUSH, b"new") == (protocol.DONE, b"new")


def test_a_request_out_of_turn_is_not_carried_out(bench):
    assert bench.ask(1, protocol.PUSH)[0] == protocol.OUT_OF_TURN
    assert Bench().ask(0, protocol.PUSH)[0] == protocol.OUT_OF_TURN
    assert bench.calls == []


def test_a_later_command_is_unknown_and_does_no_harm(bench):
    assert bench.ask(0, 0x7F)[0] == protocol.UNKNOWN
    assert bench.ask(1, protocol.PUSH)[0] == protocol.DONE


def test_chatter_and_echoed_replies_get_no_answer_and_damage_gets_one(bench):
    bench.responder.receive(b"rst:0x1 (POWERON_RESET)\r\n")
    bench.responder.receive(encode(0, protocol.DONE))
    assert bench.lines == []
    bench.responder.receive(encode(0, protocol.PUSH, b"samples")[:-6] + b"\n")
    assert [decode(line)[1] for line in bench.lines] == [protocol.DAMAGED]
