"""MicroPython's heap lock, which does nothing on CPython."""

try:
    from micropython import heap_lock, heap_unlock
except ImportError:

    def heap_lock() -> None:
        pass

    def heap_unlock() -> None:
        pass


__all__ = ("heap_lock", "heap_unlock", "makes_garbage")


def makes_garbage(kernels: "str | None") -> bool:
    """Whether a kernel set allocates, and so cannot run with the heap locked."""
    return kernels == "ulab"
