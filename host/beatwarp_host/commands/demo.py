"""`beatwarp demo`"""

from ..terminal import say
from . import ExitStatus
from .options import Kernels


def demo(kernels: Kernels = None) -> ExitStatus:
    """Run simulated ECG and pressure through the virtual board and the reference."""
    from ..scenes import SCENES, play
    from ..targets import open_target

    with open_target("virtual", kernels) as board:
        say("beatwarp: the firmware on a virtual board, against the numpy reference", "bold")
        say(board.description, "dim")
        verdicts = [play(title, scenario, board) for title, scenario in SCENES.items()]
    say("")
    if not all(verdicts):
        say("The board and the reference differ.", "bold red")
        return ExitStatus.DIFFERENT
    say("The board and the reference agree, bit for bit.", "bold green")
    say("Next, with a recording of your own or from `beatwarp simulate`:", "dim")
    say("  beatwarp analyze RECORDING    beatwarp compare RECORDING", "dim")
    return ExitStatus.DONE
