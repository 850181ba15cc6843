"""The inner loops. Each set has the same functions and results; `portable` documents them."""

from ..compat import const, forget

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    Kernels: TypeAlias = Any  # one of the modules here

# In the order of choice. `portable` always runs, so `ulab`, which allocates, is used only if named.
NAMES = ("thumb", "viper", "portable", "ulab")

verdicts: "dict[str, bool]" = {"portable": True}  # whether each set passed its self-test


def load(name: "str | None" = None) -> "tuple[str, Kernels]":
    """The named set, or the fastest that runs here and passes its self-test; and its name."""
    if name is not None and name not in NAMES:
        raise ValueError("kernels must be one of " + ", ".join(NAMES))
    for each in (name,) if name else NAMES:
        kernels = _import(each)
        if kernels and (name or _passes(each, kernels)):
            return each, kernels
    raise ValueError("these kernels do not run here: leave the choice open")


def _passes(name: str, kernels: "Kernels") -> bool:
    if name not in verdicts:
        from .self_test import passes

        verdicts[name] = passes(name, kernels)
        forget("beatwarp.kernels.self_test")
    if not verdicts[name]:
        forget("beatwarp.kernels." + name)
    return verdicts[name]


def available() -> "tuple[str, ...]":
    """The sets that load here. It imports them all, which takes memory."""
    return tuple(name for name in NAMES if _import(name))


def _import(name: str) -> "Kernels":
    try:
        return __import__(__name__ + "." + name, None, None, (name,))
    except (ImportError, SyntaxError, ValueError):  # CPython; no emitter; another architecture
        return None
