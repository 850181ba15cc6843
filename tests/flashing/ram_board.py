"""Real MicroPython with littlefs on a disk in memory, which remembers every write."""

import importlib.util
import json
import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

from beatwarp_host.flashing.remote import Remote, RemoteError

PROGRAM = """
import json, os, sys, vfs

class Disk:
    def readblocks(self, block, buffer, offset=0):
        buffer[:] = self.view[4096 * block + offset :][: len(buffer)]
    def writeblocks(self, block, buffer, offset=0):
        journal.append((4096 * block + offset, bytes(buffer)))
        self.view[4096 * block + offset :][: len(buffer)] = buffer
    def ioctl(self, request, block):
        if request == 6:
            self.writeblocks(block, b"\\xff" * 4096)
        return {4: len(self.view) // 4096, 5: 4096}.get(request, 0)

def boot(image, writes=()):
    disk.view = memoryview(bytearray(image))
    for at, data in writes:
        disk.view[at : at + len(data)] = data
    journal.clear()
    if not any(image[:16]):
        vfs.VfsLfs2.mkfs(disk, progsize=256)
    vfs.umount("/")
    vfs.mount(vfs.VfsLfs2(disk, progsize=256), "/")
    os.chdir("/")
    sys.path[:] = ["", "/lib"]
    sys.modules.clear()

disk, journal = Disk(), []
scope = {"boot": boot, "disk": disk, "journal": journal}
for line in sys.stdin:
    try:
        exec(json.loads(line), scope)
        print("\\n\\x04")
    except Exception as error:
        print("\\n\\x04" + type(error).__name__ + ": " + str(error))
"""


class RamBoard(Remote):
    def __init__(self, process):
        self.process = process

    def run(self, code):
        print(json.dumps(code), file=self.process.stdin, flush=True)
        output = ""
        while not (line := self.process.stdout.readline()).startswith("\x04"):
            assert line, "MicroPython has ended"
            output += line
        if line[1:].strip():
            raise RemoteError(line[1:].strip())
        return output

    def put(self, path, content):
        self.call("make_way", path)
        self.run(f"with open({path!r}, 'wb') as f: f.write({content!r})")

    def tree(self):
        return self.call("digests", ".")


@contextmanager
def ram_board(blocks):
    if importlib.util.find_spec("micropython_unix") is None:
        pytest.skip("no MicroPython is installed for this host")
    with subprocess.Popen(
        [sys.executable, "-m", "micropython_unix", "-X", "heapsize=16M", "-c", PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"MICROPYPATH": ".frozen"},
    ) as process:
        board = RamBoard(process)
        board.run(f"boot(bytes({4096 * blocks}))")
        board.load("files")
        yield board
