"""What differs between MicroPython and CPython, where the firmware imports too."""

import sys

try:
    from micropython import const
except ImportError:

    def const(value: int) -> int:  # type: ignore[misc]
        return value


__all__ = ("const", "forget")


def forget(name: str) -> None:
    """Give back the heap that a module's code takes on a board. It can be imported again."""
    if sys.implementation.name == "micropython" and name in sys.modules:
        del sys.modules[name]
        package, _, name = name.rpartition(".")
        delattr(sys.modules[package], name)
