"""Matching what was found with what was marked, as ANSI/AAMI EC57 does for beats."""

from dataclasses import dataclass, field

import numpy as np

from beatwarp_ref.arithmetic import Array

WINDOW_S = 0.15


def pair(marked: Array, found: Array, window: float) -> tuple[Array, Array]:
    """Indexes into two sorted series of those within `window`: one to one, the closest first."""
    first = np.searchsorted(found, marked - window, "left")
    end = np.searchsorted(found, marked + window, "right")
    options = [(i, j) for i in range(len(marked)) for j in range(first[i], end[i])]
    chosen: dict[int, int] = {}
    taken = set()
    for i, j in sorted(options, key=lambda option: abs(marked[option[0]] - found[option[1]])):
        if i not in chosen and j not in taken:
            chosen[i] = j
            taken.add(j)
    return np.array(list(chosen), dtype=int), np.array(list(chosen.values()), dtype=int)


@dataclass
class Tally:
    """Counts and timing errors of one kind of mark, pooled over records. Rates are percentages."""

    hits: int = 0
    marked: int = 0
    found: int = 0
    errors_ms: list[float] = field(default_factory=list)

    def add(
        self, marked: Array, found: Array, fs: float, span: tuple[float, float] = (0, np.inf)
    ) -> None:
        """Outside the marked `span`, what is found counts only if it matches."""
        i, j = pair(marked, found, WINDOW_S * fs)
        counted = (span[0] <= found) & (found <= span[1])
        counted[j] = True
        self.hits += len(i)
        self.marked += len(marked)
        self.found += int(counted.sum())
        self.errors_ms += (1000 * (found[j] - marked[i]) / fs).tolist()

    @property
    def sensitivity(self) -> float:
        return 100 * self.hits / max(self.marked, 1)

    @property
    def predictivity(self) -> float:
        return 100 * self.hits / max(self.found, 1)

    @property
    def f1(self) -> float:
        return 200 * self.hits / max(self.marked + self.found, 1)
