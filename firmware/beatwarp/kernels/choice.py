"""Chooses a kernel set. It is apart from the package so that a board can forget it afterwards."""

import gc
import sys

from ..compat import const, forget
from . import NAMES, verdicts

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from . import Kernels

# The architectures that run Thumb code, as sys.implementation._mpy numbers them
_ARMV6M = const(4)
_ARMV7EMDP = const(8)


def choose(name: "str | None") -> "tuple[str, Kernels]":
    if name is not None and name not in NAMES:
        raise ValueError("kernels must be one of " + ", ".join(NAMES))
    for each in (name,) if name else NAMES:
        if name or verdicts.get(each, True):
            kernels = _import(each)
            if kernels and (name or _passes(each, kernels)):
                return each, kernels
    raise ValueError("these kernels do not run here: leave the choice open")


def _passes(name: str, kernels: "Kernels") -> bool:
    if name not in verdicts:
        from .self_test import EXPECTED, checksums

        wrong = [each for each, value in checksums(kernels) if value != EXPECTED[each]]
        del EXPECTED, checksums
        forget("beatwarp.kernels.self_test")
        verdicts[name] = True
        if wrong:
            _pass_over(name, ", ".join(wrong) + " went wrong in the self-test")
        gc.collect()  # so that the monitor's buffers are not strewn among the test's
    return verdicts[name]


def _pass_over(name: str, reason: str) -> None:
    print("beatwarp: warning: the", name, "kernels are passed over:", reason)
    verdicts[name] = False
    forget("beatwarp.kernels." + name)


def all_that_load() -> "tuple[str, ...]":
    return tuple(name for name in NAMES if _import(name))


def _import(name: str) -> "Kernels":
    # Installed as source, `thumb` would be parsed before it was refused, and its names kept.
    architecture = getattr(sys.implementation, "_mpy", 0) >> 10 & 15
    if name == "thumb" and not _ARMV6M <= architecture <= _ARMV7EMDP:
        return None
    try:
        return __import__("beatwarp.kernels." + name, None, None, (name,))
    except (ImportError, SyntaxError, ValueError):  # CPython; no emitter; another architecture
        return None
    except (MemoryError, RuntimeError, TypeError) as error:  # The board's compiler gave up.
        if name == "portable":
            raise
        _pass_over(name, repr(error))
        return None
