"""MicroPython's heap lock, which does nothing on CPython."""

try:
    from micropython import heap_lock, heap_unlock
except ImportError:

    def heap_lock() -> None:
        pass

    def heap_unlock() -> None:
        pass


__all__ = ("heap_lock", "heap_unlock")
