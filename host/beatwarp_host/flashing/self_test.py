"""Has a board put each of its kernel sets through the firmware's self-test."""

from ..terminal import progress
from .remote import Remote


def self_test(board: Remote, folder: str) -> dict[str, set[str]]:
    """For each set that loads from the firmware below `folder`, the kernels that are wrong."""
    board.load("vetting")
    names: list[str] = board.call("begin", folder)
    wrong = {}
    with progress("Testing the kernels", len(names)) as show:
        for done, name in enumerate(names):
            show(done)
            if (kernels := board.call("faults", name)) is not None:
                wrong[name] = set(kernels)
    board.call("end")
    return wrong
