"""A model: the classes that the DTW chooses from. Stored as JSON, and packed for a board."""

import json
import re
import struct
import zlib
from dataclasses import asdict, dataclass
from functools import cache
from importlib import resources
from itertools import pairwise
from typing import Any

import numpy as np

from .fields import KINDS
from .frames import FEATURE_NAMES, FULL_SCALE, Feature
from .warp import Band, Chain, Segment

FORMAT, VERSION = "beatwarp model", 1
MAGIC = b"BWM"
BUNDLED = (*KINDS, "st")

# Each boundary that a path gives, as a segment and its start (0) or its end (1).
_ECG_MARKS = (("p", 0), ("p", 1), ("qrs", 0), ("qrs", 1), ("t", 0), ("t", 1))
_PULSE_MARKS = (("rise", 1), ("fall", 1))


@dataclass(frozen=True, eq=False)
class Model:
    """Classes of one kind of signal, and how beats are framed and matched with them.

    Attributes:
        window: The most frames before a beat's anchor, and the most from the anchor on.
        bias: Samples added to each boundary, to undo a constant error.
        credit: Where the training data came from.
        refine: Whether the bundled networks then adjust an ECG's boundaries. They learned
            from the bundled model's errors, so they suit no other.
    """

    kind: str
    features: tuple[Feature, ...]
    window: tuple[int, int]
    band: Band
    bias: tuple[int, ...]
    classes: tuple[Chain, ...]
    credit: str = ""
    refine: bool = False

    def __post_init__(self) -> None:
        _require(self.kind in KINDS, f"kind must be one of {', '.join(KINDS)}")
        _within("the number of features", len(self.features), 1, 4)
        for feature in self.features:
            _require(feature.name in FEATURE_NAMES, f"features are {', '.join(FEATURE_NAMES)}")
            _within("a feature's span", feature.span, 1, 16)
            _within("a feature's knee", feature.knee, 1, 255)
        before, after = self.window
        _within("the window before the anchor", before, 0, 60 if self.kind == "ecg" else 0)
        _within("the window from the anchor on", after, 1, 92)
        _within("the band's width", self.band.width, 0, 255)
        _within("the band's slowest side", self.band.slowest, 0, 16)
        _within("the band's fastest side", self.band.fastest, 16, 255)
        _require(len(self.bias) == len(self._marks), f"bias must have {len(self._marks)} numbers")
        for bias in self.bias:
            _within("a bias", bias, -10, 10)
        _within("the number of classes", len(self.classes), 1, 16)
        _require(
            len({c.name for c in self.classes}) == len(self.classes), "class names must differ"
        )
        _require(isinstance(self.credit, str), "the credit must be text")
        _require(self.refine in (False, self.kind == "ecg"), "refine is true or false, for an ECG")
        for chain in self.classes:
            self._check(chain)

    def marks(self, chain: Chain) -> list[int]:
        """The template frame that follows each boundary."""
        return [chain.span(name)[side] for name, side in self._marks]

    @classmethod
    def from_text(cls, text: str) -> "Model":
        """Read what `to_text` wrote. Raises ValueError, saying what is wrong."""
        try:
            content = json.loads(text)
            _require(content["format"] == FORMAT, "it is not a beatwarp model")
            _require(
                content["version"] == VERSION,
                f"it has version {content['version']!r}, which needs a newer beatwarp",
            )
            return cls(
                kind=content["kind"],
                features=tuple(Feature(**feature) for feature in content["features"]),
                window=(content["window"]["before"], content["window"]["after"]),
                band=Band(**content["band"]),
                bias=tuple(content["bias"]),
                classes=tuple(_read_chain(chain) for chain in content["classes"]),
                credit=content.get("credit", ""),
                refine=content.get("refine", False),
            )
        except json.JSONDecodeError as error:
            raise ValueError(
                f"it is not a beatwarp model: no JSON at line {error.lineno}"
            ) from None
        except KeyError as error:
            raise ValueError(f"the entry {error} is missing") from None
        except (TypeError, RecursionError):
            raise ValueError("its entries are not laid out as a beatwarp model's") from None

    def to_text(self) -> str:
        content = {
            "format": FORMAT,
            "version": VERSION,
            "kind": self.kind,
            "credit": self.credit,
            "features": [asdict(feature) for feature in self.features],
            "window": dict(zip(("before", "after"), self.window, strict=True)),
            "band": asdict(self.band),
            "bias": self.bias,
            "refine": self.refine,
            "classes": [asdict(chain) for chain in self.classes],
        }
        text = json.dumps(content, indent=1, default=np.ndarray.tolist)
        # A template goes on one line. Strings hold no raw line break, so they are left alone.
        return re.sub(r"\n *(?=[-\d\[\]])", "", text) + "\n"

    def pack(self) -> bytes:
        """The form that a board loads, laid out as docs/formats.md says."""
        counts = len(self.features), len(self.classes)
        packed = bytearray([*MAGIC, VERSION, KINDS.index(self.kind), *counts, *self.window])
        packed.append(bool(self.refine))
        for feature in self.features:
            packed += bytes([FEATURE_NAMES.index(feature.name), feature.span, feature.knee])
        packed += bytes(128 + bias for bias in self.bias)
        for chain in self.classes:
            packed += self._pack_chain(chain)
        return bytes(packed) + struct.pack("<I", zlib.crc32(packed))

    @property
    def _marks(self) -> tuple[tuple[str, int], ...]:
        return _ECG_MARKS if self.kind == "ecg" else _PULSE_MARKS

    def _pack_chain(self, chain: Chain) -> bytes:
        name, links = chain.name.encode(), chain.links()
        frames, vectors, _ = chain.frames.shape
        low, high = chain.limits(self.band, np.arange(-self.window[0], self.window[1]))
        # Cells from which no path ends in time change no result, so a board is spared them.
        band = np.column_stack((chain.least_frames(len(low)).clip(low, high), high))
        ways = (links.stay_cost, links.leap_cost, links.leap, links.may_start + 2 * links.may_end)
        template = np.column_stack((*ways, chain.frames.reshape(frames, -1) + 128))
        head = [len(name), *name, frames, vectors, *self.marks(chain)]
        return bytes(head + band.ravel().tolist() + template.ravel().tolist())

    def _check(self, chain: Chain) -> None:
        _require(
            isinstance(chain.name, str)
            and chain.name.isprintable()
            and 0 < len(chain.name.encode()) <= 64,
            "a class needs a printable name of up to 64 bytes",
        )
        where, segments = f"class {chain.name!r}", chain.segments
        for segment in segments:
            _check_segment(segment, f"{where}, segment {segment.name!r}", len(self.features))
        needed = ["qrs"] if self.kind == "ecg" else ["rise", "fall"]
        fixed = [segment.name for segment in segments if not segment.optional]
        _require(all(name in fixed for name in needed), f"{where} needs {' and '.join(needed)}")
        _require(len({s.frames.shape[1] for s in segments}) == 1, f"{where} mixes vector counts")
        marks = [frame for frame in self.marks(chain) if frame]
        _require(marks == sorted(marks), f"{where} has its segments out of order")
        inner = [i for i, segment in enumerate(segments) if not segment.optional]
        _require(
            all(after - before <= 2 for before, after in pairwise(inner)),
            f"{where} has two optional segments in a row between others",
        )
        _within(f"the frames of {where}", len(chain.frames), 1, 200)
        _within(f"the anchor of {where}", chain.anchor, 0, len(chain.frames) - 1)


@cache
def bundled_model(kind: str) -> Model:
    """The model that comes with beatwarp for "ecg", "abp" or "ppg", or "st" for ST classes."""
    _require(kind in BUNDLED, f"unknown kind {kind!r}: choose from {', '.join(BUNDLED)}")
    return Model.from_text((resources.files(__package__) / "data" / f"{kind}.json").read_text())


def _read_chain(content: Any) -> Chain:  # noqa: ANN401 - whatever the file holds
    segments = []
    for segment in content["segments"]:
        try:
            frames = np.array(segment["frames"])
        except ValueError:
            raise ValueError("the frames of a segment must all be of one size") from None
        segments.append(Segment(**{**segment, "frames": frames}))
    return Chain(content["name"], content["anchor"], tuple(segments))


def _check_segment(segment: Segment, where: str, features: int) -> None:
    frames = segment.frames
    _require(
        frames.ndim == 3 and frames.shape[2] == features and frames.dtype.kind == "i",
        f"{where} must be frames of vectors of {features} whole numbers",
    )
    _within(f"the vectors in a frame of {where}", frames.shape[1], 1, 4)
    _within(f"the frames of {where}", len(frames), 1, 200)
    for value in (frames.min(), frames.max()):
        _within(f"the values of {where}", int(value), -FULL_SCALE, FULL_SCALE)
    _require(isinstance(segment.optional, bool), f"{where} needs true or false for optional")
    _within(f"the penalty of {where}", segment.penalty, 0, 255)


def _within(what: str, value: object, least: int, most: int) -> None:
    fits = isinstance(value, int) and least <= value <= most
    _require(fits, f"{what} must be a whole number from {least} to {most}, not {value!r}")


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise ValueError(message)
