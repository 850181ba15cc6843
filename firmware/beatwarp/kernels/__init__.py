"""The inner loops. Each set has the same functions and results; `portable` documents them."""

from ..compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    Kernels: TypeAlias = Any  # one of the modules here

NAMES = ("viper", "portable")  # the fastest first


def load(name: "str | None" = None) -> "tuple[str, Kernels]":
    """The named set, or the fastest that runs here, with its name."""
    if name is not None and name not in NAMES:
        raise ValueError("kernels must be one of " + ", ".join(NAMES))
    for each in (name,) if name else NAMES:
        kernels = _import(each)
        if kernels:
            return each, kernels
    raise ValueError("these kernels do not run here: leave the choice open")


def available() -> "tuple[str, ...]":
    """The sets that run here. It imports them all, which takes memory."""
    return tuple(name for name in NAMES if _import(name))


def _import(name: str) -> "Kernels":
    try:
        return __import__(__name__ + "." + name, None, None, (name,))
    except (ImportError, SyntaxError, ValueError):  # CPython; no emitter; another architecture
        return None
