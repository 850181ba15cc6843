"""The ulab module against the reference, on MicroPython's WebAssembly build."""

import json

import numpy as np
import pytest
from scipy import signal

from beatwarp import protocol
from beatwarp_host.coherence.on_board import as_sent
from beatwarp_ref.cross_wavelet import morlet, rules
from streams import webassembly

TEMPLATE = rules.bundled().template
OTHER = np.roll(TEMPLATE[0], 15) - np.roll(TEMPLATE[0], 250) / 3

START = "import json, sys; from beatwarp.coherence import score"
SCORE = "print(json.dumps(score(*json.loads(sys.stdin.readline()))))"


def scored(pairs):
    text = "".join(json.dumps([x.tolist() for x in pair]) + "\n" for pair in pairs)
    printed = webassembly("\f".join([START, *[SCORE] * len(pairs)]), text)
    return np.array([json.loads(line) for line in printed.splitlines()])


def near(expected):
    """2%, and for a `pp` next to zero, 2% of a twentieth of the template's."""
    return pytest.approx(np.array(expected), rel=0.02, abs=0.001)


def test_it_gives_the_references_verdicts_on_real_subjects(cohort):
    subjects, expected = cohort
    pairs = [
        (as_sent(lead), as_sent(normal))
        for beat in subjects.beats
        for lead, normal in zip(beat, subjects.template, strict=True)
    ]
    found = scored(pairs).reshape(expected.shape)
    assert found == near(expected)
    judge = rules.bundled().rules.judge
    for rule in rules.RULES:
        verdicts = [[judge(x, rule).is_normal for x in each] for each in (found, expected)]
        assert np.equal(*verdicts).mean() >= 0.95


def test_it_takes_raw_beats_of_any_length():
    pairs = []
    for length in (150, 256, 417):
        beat = signal.resample(OTHER, length)
        counts = 2000 * np.r_[beat, beat[0]] + np.linspace(30_000, 31_000, length + 1)
        pairs.append((counts.astype(int), 2000 * as_sent(TEMPLATE[0])))
    assert scored(pairs) == near([morlet.score(OTHER, TEMPLATE[0])] * 3)


def test_the_agent_scores_a_beat_and_refuses_a_flat_one():
    requests = [(protocol.HELLO, b"\1")]
    for beat in (OTHER, 0 * OTHER):
        payload = as_sent(beat).tobytes() + as_sent(TEMPLATE[0]).tobytes()
        *parts, last = (payload[at : at + 180] for at in range(0, len(payload), 180))
        requests += [*((protocol.PART, part) for part in parts), (protocol.COHERENCE, last)]
    frames = b"".join(protocol.encode(n, *request) for n, request in enumerate(requests))
    printed = webassembly(
        "import io, sys; from beatwarp.agent import serve; replies = io.BytesIO()\n"
        "serve(io.BytesIO(sys.stdin.read()), replies); print(replies.getvalue().decode())",
        frames.decode(),
    )
    replies = [protocol.decode(line.encode())[1:] for line in printed.split()]
    *_, (status, scores), refusal = [reply for reply in replies if reply[1]]
    assert status == protocol.DONE
    assert [json.loads(scores)[x] for x in ("pp", "pa")] == near(morlet.score(OTHER, TEMPLATE[0]))
    assert refusal == (protocol.REFUSED, b"a beat is flat")
