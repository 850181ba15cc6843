"""The board's half of `self_test`."""

import binascii
import gc
import struct
import sys
from array import array

buffers: "list[tuple[str, bytearray]]" = []
sets: "dict[str, object]" = {}


def begin(folder: str) -> "list[str]":
    forget_firmware()  # which boot.py may have imported
    sys.path.insert(0, folder)
    from beatwarp import kernels

    for name in kernels.available():
        sets[name] = kernels.load(name)[1]
    return list(sets)


def end() -> None:
    sys.path.pop(0)
    sets.clear()
    buffers.clear()
    forget_firmware()


def forget_firmware() -> None:
    for name in list(sys.modules):
        if name.split(".")[0] == "beatwarp":
            del sys.modules[name]
    gc.collect()


def allocate(shapes: "list[tuple[str, int]]") -> None:
    buffers.clear()
    buffers.extend((form, bytearray(size)) for form, size in shapes)


def patch(changes: "list[tuple[int, int, str]]") -> None:
    for index, start, text in changes:
        data = binascii.a2b_base64(text)
        struct.pack_into(str(len(data)) + "s", buffers[index][1], start, data)


def answer(name: str, kernel: str, arguments: "list[int | list[int]]") -> object:
    """The kernel's result and a CRC of each buffer afterwards. A list stands for a buffer."""
    copies: dict[int, bytes | bytearray | array[int]] = {}
    for index in [each[0] for each in arguments if isinstance(each, list)]:
        form, data = buffers[index]
        copies[index] = bytes(data) if not form else data[:] if form == "B" else array(form, data)
    values = [copies[each[0]] if isinstance(each, list) else each for each in arguments]
    try:
        result = getattr(sets[name], kernel)(*values)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        return None
    return [result or 0, [binascii.crc32(copies[index]) for index in sorted(copies)]]
