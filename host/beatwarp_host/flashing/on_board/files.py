"""The board's half of `install`. Slow steps print dots, to show that it is alive."""

import binascii
import hashlib
import os

_FOLDER = 0x4000


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def children(path: str) -> "list[str] | None":
    if os.stat(path)[0] & _FOLDER:
        return [path + "/" + name for name in os.listdir(path)]
    return None


def digests(path: str, skip: int = 0) -> "dict[str, str]":
    skip = skip or len(path) + 1
    found = {}
    below = children(path) if exists(path) else []
    for child in below or ():
        found.update(digests(child, skip))
    if below is None:
        print(end=".")
        digest = hashlib.sha256()
        with open(path, "rb") as file:
            while block := file.read(4096):
                digest.update(block)
        found[path[skip:]] = binascii.hexlify(digest.digest()).decode()
    return found


def read(path: str) -> str:
    with open(path, "rb") as file:
        return binascii.b2a_base64(file.read()).decode()


def make_way(path: str) -> None:
    parent = path.rpartition("/")[0]
    if parent and not exists(parent):
        make_way(parent)
        os.mkdir(parent)


def write(path: str, start: int, text: str) -> None:
    make_way(path)
    with open(path, "ab" if start else "wb") as file:
        file.write(binascii.a2b_base64(text))


def copy(source: str, path: str) -> None:
    make_way(path)
    with open(source, "rb") as old, open(path, "wb") as new:
        while block := old.read(4096):
            print(end=".")
            new.write(block)


def move(source: str, path: str) -> None:
    if exists(source):
        make_way(path)
        os.rename(source, path)


def remove(path: str) -> None:
    if exists(path):
        print(end=".")
        below = children(path)
        for child in below or ():
            remove(child)
        (os.remove if below is None else os.rmdir)(path)
