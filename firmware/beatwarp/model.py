"""Reading a packed model, laid out as docs/formats.md says."""

from binascii import crc32

from .beat import KINDS
from .compat import const

_MAGIC = b"BWM"
_VERSION = const(1)
_HEADER = const(10)
_CHECKSUM = const(4)
_LINKS = const(4)  # the bytes of a frame before its vectors; the last holds its flags
_MAY_END = const(2)


def bundled(name: str) -> bytes:
    """A file from the `data` folder beside this module, whether that is .py or .mpy.

    A model that `beatwarp flash --model` has put there comes first.
    """
    stem = __file__[: __file__.rfind("model.")] + "data/" + name
    try:
        return read(stem + ".own.bin")
    except ValueError:
        return read(stem + ".bin")


def named(name: str) -> bytes:
    """The file of that name or, without one, the bundled model."""
    try:
        return read(name)
    except ValueError:
        if name != "st" and name not in KINDS:
            raise
        return bundled(name)


def read(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        raise ValueError("cannot read " + path + ": copy it to the board") from None


class Chain:
    """One class, with its `table` and `band` as the warp kernel takes them."""

    def __init__(self, packed: bytes, at: int, features: int, marks: int, rows: int) -> None:
        start, at = at + 1, at + 1 + packed[at]
        self.name = str(packed[start:at], "utf-8")
        frames, vectors = packed[at], packed[at + 1]
        start, at = at + 2, at + 2 + marks
        self.marks = packed[start:at]
        start, at = at, at + 2 * rows
        self.band = packed[start:at]
        size = _LINKS + vectors * features
        self.table = bytes((frames, vectors, features)) + packed[at : at + frames * size]
        flags = at + _LINKS - 1
        self.endings = bytes(j for j in range(frames) if packed[flags + j * size] & _MAY_END)
        self.next_at = at + frames * size


class Model:
    def __init__(self, packed: bytes, kind: str) -> None:
        if packed[:3] != _MAGIC or len(packed) < _HEADER + _CHECKSUM:
            raise ValueError("not a packed beatwarp model: pack it on the host")
        if packed[3] != _VERSION:
            raise ValueError("the model needs newer firmware")
        if crc32(packed[:-_CHECKSUM]) != int.from_bytes(packed[-_CHECKSUM:], "little"):
            raise ValueError("the model is damaged: copy it again")
        model_kind, features, classes, self.before, self.after, self.refine = packed[4:_HEADER]
        if KINDS[model_kind] != kind:
            raise ValueError("the model is for " + KINDS[model_kind] + ", not " + kind)
        at = _HEADER + 3 * features
        self.features = [packed[start : start + 3] for start in range(_HEADER, at, 3)]
        marks = 6 if kind == "ecg" else 2
        self.bias = [value - 128 for value in packed[at : at + marks]]
        at += marks
        self.classes = []
        for _ in range(classes):
            self.classes.append(Chain(packed, at, features, marks, self.before + self.after))
            at = self.classes[-1].next_at
