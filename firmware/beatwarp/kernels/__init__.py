"""The inner loops. Each set has the same functions and results; `portable` documents them."""

from ..compat import const, forget

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    Kernels: TypeAlias = Any  # one of the modules here

# In the order of choice. `portable` always runs, so `ulab`, which allocates, is used only if named.
NAMES = ("thumb", "viper", "portable", "ulab")

verdicts: "dict[str, bool]" = {"portable": True}  # False for a set that was passed over


def load(name: "str | None" = None) -> "tuple[str, Kernels]":
    """The named set, or the fastest that runs here and passes its self-test; and its name."""
    from .choice import choose

    forget("beatwarp.kernels.choice")
    return choose(name)


def available() -> "tuple[str, ...]":
    """The sets that load here. It imports them all, which takes memory."""
    from .choice import all_that_load

    return all_that_load()
