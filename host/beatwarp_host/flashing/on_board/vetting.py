"""The board's half of `self_test`. It prints dots, to show that it is alive."""

import gc
import sys


def begin(folder: str) -> "list[str]":
    forget_firmware()  # which boot.py may have imported
    sys.path.insert(0, folder)
    from beatwarp.kernels import NAMES

    return list(NAMES)


def faults(name: str) -> "list[str] | None":
    """The kernels of a set that are wrong, or None if it is not for this board."""
    from beatwarp.compat import forget
    from beatwarp.kernels import load, self_test, verdicts

    try:
        kernels = load(name)[1]
    except ValueError:
        return None if verdicts.get(name, True) else ["loading"]  # as for lack of memory
    wrong = []
    for kernel, checksum in self_test.checksums(kernels):
        print(end=".")
        if checksum != self_test.EXPECTED[kernel]:
            wrong.append(kernel)
    forget("beatwarp.kernels." + name)
    return wrong


def end() -> None:
    sys.path.pop(0)
    forget_firmware()


def forget_firmware() -> None:
    for name in list(sys.modules):
        if name.split(".")[0] == "beatwarp":
            del sys.modules[name]
    gc.collect()
