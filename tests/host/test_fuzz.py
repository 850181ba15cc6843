"""Seeded damage to the inputs of our own parsers gives a result or a clear error, and no other."""

import json
import os
import random
import re
import struct
from array import array
from contextlib import suppress
from pathlib import Path

import pytest

from beatwarp import Monitor, protocol
from beatwarp.responder import Responder
from beatwarp_host.convert import to_job
from beatwarp_host.errors import InputError
from beatwarp_host.flashing import uf2
from beatwarp_host.flashing.profiles import Uf2Loader
from beatwarp_host.recordings import read_recording
from beatwarp_ref import Model, Settings, bundled_model

ROUNDS = int(os.environ.get("BEATWARP_FUZZ_ROUNDS", "150"))
TOKENS = (
    *b'\n \r , ; \t " # . - : ! \0 \xff {} [] 0 -1 1e308 -1e308 1e-320 nan inf null true'.split(
        b" "
    ),
    *(
        b" ",
        b" -> ",
        b"Hz",
        b"\xff\xfe",
        b"99999999999999999999999",
        b"25:61:61",
        b"time_s",
        b"1.5",
    ),
)
TEXTS = {
    "plain": "time_s,ecg_mV\n" + "".join(f"{n / 250},{n % 9 / 7:.3f}\n" for n in range(150)),
    "tiny": "t,ecg\n0,1\n0.01,2\n0.02,3\n",
    "german": "Titel;\nZeit;EKG\nms;µV\n" + "".join(f"{4 * n};{n % 9},5\n" for n in range(30)),
    "watch": "Rate,512 Hz\nLead,Lead I\nUnit,µV\n\n" + "".join(f"{n % 9},050\n" for n in range(30)),
    "clock": "".join(f"09:00:00.{4 * n:03} -> ecg:{n % 9},b:1\n" for n in range(30)),
    "json": '# {"a": {"column": ["n", "ecg"], "sampling rate": 100}}\n' + "1 2\n3 4\n" * 9,
}


def damaged(content):
    chance = random.Random(0)
    for _ in range(ROUNDS):
        changed = content
        for _ in range(chance.choice([1, 1, 2, 5])):
            at = chance.randrange(min(len(changed), chance.choice([60, len(content)])) + 1)
            word = re.compile(rb"[\w.-]*").match(changed, at).end()
            token, other = chance.choice(TOKENS), chance.choice(TOKENS)
            changed = chance.choice(
                [
                    changed[:at] + token + changed[at:],
                    changed[:at] + token + changed[word:],
                    changed[:at] + chance.randbytes(1) + changed[at + 1 :],
                    changed[:at] + changed[at + chance.randrange(40) :],
                    changed[:at],
                    changed.replace(token, other),
                ]
            )
        yield changed


def opens(path, content, **options):
    path.write_bytes(content)
    try:
        recording = read_recording(path, **options)
        if recording.seconds < 600:
            to_job(recording, Settings(recording.kind))
    except InputError as error:
        message = str(error)
    else:
        return True
    assert "; " in message, "a cause, and then a cure"
    return False


@pytest.mark.parametrize("options", [{}, {"fs": 250, "kind": "ecg", "signal": "0"}], ids=str)
@pytest.mark.parametrize("name", TEXTS)
def test_text(tmp_path, name, options):
    outcomes = {
        opens(tmp_path / "a.csv", text, **options) for text in damaged(TEXTS[name].encode())
    }
    assert outcomes == {True, False}


def test_captures(tmp_path):
    lines = (Path(__file__).parent / "data" / "version_1.bwc").read_bytes().splitlines(True)
    outcomes = {opens(tmp_path / "a.bwc", content) for content in damaged(b"".join(lines[:9]))}
    assert outcomes == {True, False}


def test_models_as_text():
    accepted = 0
    for text in damaged(json.dumps(json.loads(bundled_model("ppg").to_text())).encode()):
        try:
            model = Model.from_text(text.decode(errors="replace"))
        except ValueError:
            continue
        Monitor(model.kind, model=model.pack()).push(array("h", range(300)))
        accepted += 1
    assert 0 < accepted < ROUNDS


def test_packed_models():
    packed = bundled_model("ppg").pack()
    for content in set(damaged(packed)) - {packed}:
        with pytest.raises(ValueError, match="model"):
            Monitor("ppg", model=content)


def test_protocol_frames():
    frame = (0, protocol.HELLO, b"some payload")
    calls = []
    responder = Responder({protocol.HELLO: lambda payload: calls.append(payload) or b""}, len)
    for line in damaged(protocol.encode(*frame)):
        responder.receive(line)
        with suppress(ValueError):
            assert protocol.decode(line) in (None, frame)
    assert set(calls) == {frame[2]}


def test_uf2_images():
    family = 0xE48BFF56
    loader = Uf2Loader("RPI-RP2", (family,))
    image = b"".join(
        struct.pack("<8I476xI", 0x0A324655, 0x9E5D5157, 0x2000, 0, 256, n, 3, family, 0x0AB16F30)
        for n in range(3)
    )
    uf2.check(image, loader)
    messages = set()
    for content in damaged(image):
        try:
            uf2.check(content, loader)
        except ValueError as error:
            messages.add(str(error))
    clear = {"it is not a UF2 file", "it is cut short", "a block of it is damaged"}
    assert clear <= messages <= clear | {"it is for another chip"}
