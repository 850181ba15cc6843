"""What a user has marked and chosen, and the file that keeps it (docs/formats.md)."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path

from beatwarp_ref.multilead.phase_space import THRESHOLD, WAVES
from beatwarp_ref.multilead.spans import Span

from .errors import InputError
from .tables import replacing

FORMAT, VERSION = "beatwarp marks", 1
SPANS = (*WAVES, "baseline")
MOST_CLUSTERS = 16  # as many as a model holds


@dataclass(frozen=True)
class WaveMarks:
    """`spans` are in seconds, under the names in SPANS. `excluded` are channels' indexes."""

    spans: dict[str, Span] = field(default_factory=dict)
    threshold: float = THRESHOLD
    clusters: int = 2
    excluded: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if not 0 < self.threshold < 1:
            raise InputError(f"the threshold is {self.threshold:g}; give a number between 0 and 1")
        if not (isinstance(self.clusters, int) and 1 <= self.clusters <= MOST_CLUSTERS):
            raise InputError(f"there cannot be {self.clusters} clusters; give 1 to {MOST_CLUSTERS}")

    @property
    def waves(self) -> dict[str, Span]:
        return {wave: self.spans[wave] for wave in WAVES if wave in self.spans}

    def save(self, path: Path) -> None:
        with replacing(path) as file:
            json.dump({"format": FORMAT, "version": VERSION, **asdict(self)}, file, indent=1)
            file.write("\n")

    @classmethod
    def load(cls, path: Path) -> "WaveMarks":
        try:
            content = json.loads(path.read_text(encoding="utf-8-sig"))
            if content["format"] != FORMAT:
                raise ValueError("another format")
            if content["version"] != VERSION:
                raise InputError(f"{path} has version {content['version']!r}; upgrade beatwarp")
            spans = {
                name: _span(content["spans"][name]) for name in SPANS if name in content["spans"]
            }
            excluded = tuple(map(int, content["excluded"]))
            return cls(spans, float(content["threshold"]), content["clusters"], excluded)
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror}); check the path") from error
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
            raise InputError(f"{path} holds no marks; give a file that the studio saved") from None


def _span(times: list[float]) -> Span:
    start, end = map(float, times)
    if not math.isfinite(start + end):
        raise ValueError("no time")
    return start, end
