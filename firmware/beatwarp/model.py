"""Reading a packed model, laid out as docs/formats.md says."""

from binascii import crc32

from .beat import KINDS
from .buffers import view
from .compat import const

_MAGIC = b"BWM"
_VERSION = const(1)
_HEADER = const(10)
_CHECKSUM = const(4)
_VECTOR = const(4)  # the bytes of a frame's record before its vectors
_APART = const(2)


def bundled(name: str) -> bytes:
    """A file from the `data` folder beside this module, whether that is .py or .mpy.

    A model that `beatwarp flash --model` has put there comes first.
    """
    stem = __file__[: __file__.rfind("model.")] + "data/" + name
    try:
        return _read(stem + ".own.bin")
    except ValueError:
        return _read(stem + ".bin")


def _named(name: str) -> bytes:
    """The file of that name or, without one, the bundled model."""
    try:
        return _read(name)
    except ValueError:
        if name != "st" and name not in KINDS:
            raise
        return bundled(name)


def _read(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        raise ValueError("cannot read " + path + ": copy it to the board") from None


class Model:
    """What a `Warper` needs: `chains` and `views` as the kernels take them, and its buffers' sizes.

    A chain ends with the frame that follows each boundary, the first one last.
    """

    def __init__(self, model: "bytes | str | None", kind: str) -> None:
        if model is None:
            model = bundled(kind)
        packed = _named(model) if isinstance(model, str) else bytes(model)
        _check(packed, kind)
        features, classes, self.before, self.after, self.refine = packed[5:_HEADER]
        at = _HEADER + 3 * features
        self.views = [
            view(packed[_HEADER + 3 * index : at], 0, _APART, 0, features)
            for index in range(features)
        ]
        marks = 6 if kind == "ecg" else 2
        self.bias = [value - 128 for value in packed[at : at + marks]]
        at += marks

        rows = self.before + self.after
        self.names: list[str] = []
        self.chains: list[bytes] = []
        self.longest = self.moves = 0
        for _ in range(classes):
            start, at = at + 1, at + 1 + packed[at]
            self.names.append(str(packed[start:at], "utf-8"))
            frames, vectors = packed[at : at + 2]
            start, at = at + 2, at + 2 + marks
            boundaries = bytes(reversed(packed[start:at]))
            start, at = at, at + 2 * rows
            words = sum(1 + ((packed[low + 1] - packed[low]) >> 4) for low in range(start, at, 2))
            self.longest, self.moves = max(self.longest, frames), max(self.moves, 4 * words)
            at += frames * (_VECTOR + vectors * features)
            head = bytes((frames, vectors, features, rows))
            self.chains.append(head + packed[start:at] + boundaries)


def _check(packed: bytes, kind: str) -> None:
    if packed[:3] != _MAGIC or len(packed) < _HEADER + _CHECKSUM:
        raise ValueError("not a packed beatwarp model: pack it on the host")
    if packed[3] != _VERSION:
        raise ValueError("the model needs newer firmware")
    if crc32(packed[:-_CHECKSUM]) != int.from_bytes(packed[-_CHECKSUM:], "little"):
        raise ValueError("the model is damaged: copy it again")
    if KINDS[packed[4]] != kind:
        raise ValueError("the model is for " + KINDS[packed[4]] + ", not " + kind)
