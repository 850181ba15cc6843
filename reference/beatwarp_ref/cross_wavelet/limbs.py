"""The six limb leads, of which any two give the rest (Einthoven and Goldberger)."""

from collections.abc import Mapping

import numpy as np

from ..arithmetic import Array

INFERIOR = ("II", "III", "aVF")
# Each as shares of I and II.
LIMBS = {
    "I": (1, 0),
    "II": (0, 1),
    "III": (-1, 1),
    "aVR": (-0.5, -0.5),
    "aVL": (1, -0.5),
    "aVF": (-0.5, 1),
}


def sources(present: Mapping[str, Array]) -> list[str]:
    """The two leads that others are derived from."""
    return [name for name in LIMBS if name in present][:2]


def inferior_leads(present: Mapping[str, Array]) -> Array:
    """A row for each of INFERIOR, from at least two limb leads."""
    pair = sources(present)
    inverse = np.linalg.inv([LIMBS[name] for name in pair])

    def derived(name: str) -> Array:
        first, second = LIMBS[name] @ inverse
        return np.asarray(first * present[pair[0]] + second * present[pair[1]])

    return np.array([present[name] if name in present else derived(name) for name in INFERIOR])
