"""The frames and codes of the serial protocol (docs/protocol.md), for both ends of the cable."""

import struct
from binascii import a2b_base64, b2a_base64, crc32

from .compat import const

VERSION = const(1)

# Requests.
HELLO = const(0x00)
PART = const(0x01)
NEXT = const(0x02)
START = const(0x10)
PUSH = const(0x11)
SKIP = const(0x12)
FINISH = const(0x13)
CHECKSUMS = const(0x20)
WATCH = const(0x21)
VALUES = const(0x22)
SAMPLE = const(0x30)
READ = const(0x31)
HALT = const(0x32)
SAVE_BASELINE = const(0x33)
LOAD_BASELINE = const(0x34)
BENCH = const(0x40)
TIME = const(0x41)
COHERENCE = const(0x50)

# Replies. Their top bit tells them from a request that a REPL has echoed.
DONE = const(0x80)
MORE = const(0x81)
BUSY = const(0x82)
DAMAGED = const(0x83)
OUT_OF_TURN = const(0x84)
UNKNOWN = const(0x85)
REFUSED = const(0x86)
FAILED = const(0x87)

MARK = b"!"  # No Python statement starts with it, so a REPL runs nothing of a stray frame.
MAX_PAYLOAD = const(180)
MAX_LINE = const(255)
NUMBER_MASK = const(0xFFFF)

_HEADER_SIZE = const(3)
_CRC_SIZE = const(4)


def encode(number: int, code: int, payload: bytes = b"") -> bytes:
    """The line that carries one frame."""
    body = struct.pack("<HB", number, code) + payload
    text = b2a_base64(body + struct.pack("<I", crc32(body)))
    # One flipped bit would turn C into Ctrl-C, and D into Ctrl-D.
    return MARK + text.replace(b"C", b"-").replace(b"D", b"_")


def decode(line: bytes) -> "tuple[int, int, bytes] | None":
    """The (number, code, payload) of the frame that ends a line, or None if the line is chatter.

    Raises ValueError for a damaged frame.
    """
    mark = line.rfind(MARK)
    if mark < 0:
        return None
    frame = a2b_base64(line[mark + 1 :].replace(b"-", b"C").replace(b"_", b"D"))
    body = frame[:-_CRC_SIZE]
    if len(body) < _HEADER_SIZE or frame[-_CRC_SIZE:] != struct.pack("<I", crc32(body)):
        raise ValueError("damaged frame")
    return body[0] | body[1] << 8, body[2], body[_HEADER_SIZE:]
