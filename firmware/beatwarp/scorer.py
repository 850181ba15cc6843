"""A small trained network that weighs comparisons of pairs of numbers."""

from .fixed import integers
from .model import bundled


class Scorer:
    """Fill `parts` and `rests`, and give all three to the `score` kernel."""

    def __init__(self, name: str) -> None:
        self.network = bundled(name)
        self.parts = integers(self.network[0])
        self.rests = integers(self.network[0])
