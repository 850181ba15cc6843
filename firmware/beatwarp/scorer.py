"""A small trained network that weighs comparisons of pairs of numbers."""

from .compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from .kernels import Kernels


class Scorer:
    """`pairs` says which of the values to compare, as the kernel `shares` takes it."""

    def __init__(self, kernels: "Kernels", name: str, pairs: "array[int]") -> None:
        from .model import bundled

        self._kernels, self._pairs = kernels, pairs
        self._network = bundled(name)
        self._inputs = bytearray(self._network[0])

    def score(self, values: "array[int]") -> int:
        """The log odds, in 64ths."""
        self._kernels.shares(values, self._pairs, self._inputs, self._network[0])
        score: int = self._kernels.infer(self._network, 0, self._inputs)
        return score
