"""A small trained network that weighs comparisons of pairs of numbers."""

from .compat import const
from .fixed import integers
from .model import bundled

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .kernels import Kernels


class Scorer:
    """Fill `parts` and `rests`, and `score` gives the log odds in 64ths."""

    def __init__(self, kernels: "Kernels", name: str) -> None:
        self._kernels = kernels
        self._network = bundled(name)
        count = self._network[0]
        self.parts, self.rests, self._inputs = integers(count), integers(count), bytearray(count)

    def score(self) -> int:
        self._kernels.shares(self.parts, self.rests, self._inputs, self._network[0])
        score: int = self._kernels.infer(self._network, 0, self._inputs)
        return score
