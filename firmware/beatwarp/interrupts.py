"""Tells a Ctrl-C that is meant from a byte of a frame that the cable has turned into one."""

import sys

from .compat import const

try:
    from micropython import kbd_intr
except ImportError:

    def kbd_intr(character: int) -> None:
        pass


_CTRL_C = const(3)
_NO_CHARACTER = const(-1)
_GRACE_MS = const(2000)  # twice the time after which a host repeats a request


def hold_ctrl_c() -> None:
    """Make Ctrl-C an ordinary byte, so that it cannot leave a request half done."""
    kbd_intr(_NO_CHARACTER)


def allow_ctrl_c() -> None:
    kbd_intr(_CTRL_C)


def was_damage() -> bool:
    """After a Ctrl-C: whether more of a frame follows it.

    A person sends nothing more, or Enter, or Ctrl-C again. mpremote sends a carriage return.
    """
    import select

    console = select.poll()
    console.register(sys.stdin, select.POLLIN)
    if not console.poll(_GRACE_MS):
        return False
    following = sys.stdin.buffer.read(1)
    return following == b"\n" or following > b" "
