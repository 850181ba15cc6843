"""The machine on which the Thumb kernels are tested notices what would harm a board."""

from array import array

import pytest

from thumb_machine import ThumbError, ThumbKernels


@pytest.fixture
def assemble(tmp_path):
    def function(lines, core="m0"):
        source, body = tmp_path / "code.py", lines.replace("; ", "\n    ")
        source.write_text(
            "TABLE = (1, 'two', b'3', 4.0, None)\n"
            f"@micropython.asm_thumb\ndef run(r0, r1):\n    {body}\n"
        )
        return ThumbKernels(core, source).run

    return function


def test_buffers_and_negative_numbers_go_in_and_come_out(assemble):
    values = array("i", [5, 0])
    run = assemble("ldr(r2, [r0, 0]); add(r2, r2, r1); str(r2, [r0, 4]); mov(r0, r2)")
    assert (run(values, -7), values[1]) == (-2, -2)


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ("ldrb(r1, [r0, 6])", "offset 6 of the 6 bytes in r0"),
        ("ldr(r1, [r0, 4])", "offset 4 of the 6 bytes in r0"),
        ("strb(r1, [r0, 31])", "offset 31"),
        ("sub(r0, 1); ldrb(r1, [r0, 0])", "offset -1"),
        ("add(r0, 1); ldr(r1, [r0, 0])", "faults"),
        ("strb(r1, [r0, 0])", "writes to the bytes in r0"),
        ("mov(r8, r1)", "does not preserve r8"),
        ("mov(r2, r13); ldr(r1, [r2, 24])", "strays"),
        ("lsl(r0, r1, 30)", "puts on the heap"),
        ("label(AGAIN); b(AGAIN)", "does not return"),
    ],
)
def test_harm_is_noticed(assemble, lines, complaint):
    with pytest.raises(ThumbError, match=complaint):
        assemble(lines)(bytes(6), 1)


def test_only_the_m33_divides(assemble):
    divide = "data(2, 0xFBB0, 0xF0F1)"
    assert assemble(divide, "m33")(42, 6) == 7
    with pytest.raises(ThumbError, match="faults"):
        assemble(divide, "m0")(42, 6)
