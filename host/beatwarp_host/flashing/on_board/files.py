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


def digests(folder: str, prefix: str = "") -> "dict[str, str]":
    found = {}
    for entry in os.ilistdir(folder) if exists(folder) else ():  # type: ignore[attr-defined]
        print(end=".")
        path, name = folder + "/" + entry[0], prefix + entry[0]
        if entry[1] == _FOLDER:
            found.update(digests(path, name + "/"))
            continue
        digest = hashlib.sha256()
        with open(path, "rb") as file:
            while block := file.read(1024):
                digest.update(block)
        found[name] = binascii.hexlify(digest.digest()).decode()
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
    print(end=".")
    try:
        mode = os.stat(path)[0]
    except OSError:
        return
    if mode & _FOLDER:
        for name in os.listdir(path):
            remove(path + "/" + name)
        os.rmdir(path)
    else:
        os.remove(path)
