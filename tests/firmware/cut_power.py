"""Runs in MicroPython: saves a baseline over another on a flash chip that loses power.

Prints what loads afterwards, for a cut at each write in turn.
"""

import sys

import vfs

from beatwarp import Monitor
from beatwarp.saved import load_baseline, save_baseline

BLOCK, BLOCKS = 512, 128
PATH = "/flash/baseline.bwb"
file_system = getattr(vfs, sys.argv[1])


class Flash:
    """When `writes_left` runs out, that write is half done and all later ones are lost."""

    def __init__(self, content):
        self.content = bytearray(content)
        self.writes_left = 1000

    def readblocks(self, block, buffer, offset=0):
        start = block * BLOCK + offset
        buffer[:] = self.content[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        self.writes_left -= 1
        size = len(buffer) if self.writes_left > 0 else len(buffer) // 2
        if self.writes_left < 0:
            raise OSError(5)
        start = block * BLOCK + offset
        self.content[start : start + size] = buffer[:size]

    def ioctl(self, operation, _argument):
        return {4: BLOCKS, 5: BLOCK}.get(operation, 0)


def mounted(flash, action):
    vfs.mount(file_system(flash), "/flash")
    try:
        return action()
    except OSError:
        return None
    finally:
        vfs.umount("/flash")


def read(name):
    with open(name, "rb") as file:  # noqa: PTH123 - MicroPython has no pathlib
        return file.read()


old, new = read(sys.argv[2]), read(sys.argv[3])
start = Flash(bytes(BLOCK * BLOCKS))
file_system.mkfs(start)
mounted(start, lambda: save_baseline(Monitor("abp", baseline=old), PATH))
monitor = Monitor("abp", baseline=new)
for cut in range(1, 1000):
    flash = Flash(start.content)
    flash.writes_left = cut
    mounted(flash, lambda: save_baseline(monitor, PATH))
    loaded = mounted(Flash(flash.content), lambda: load_baseline(PATH))
    print({old: "old", new: "new"}.get(loaded, "lost"))
    if flash.writes_left > 0:
        break
