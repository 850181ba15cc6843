"""`beatwarp flash`"""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError, LinkError
from ..terminal import complain, counted, say
from . import ExitStatus
from .options import Tuning

if TYPE_CHECKING:
    from ..flashing.remote import Remote

_DEFINING_SET = "portable"


@dataclass(frozen=True)
class _MicroPython:
    board: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="A profile from `boards`, or your own.")
    ] = None
    firmware: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A MicroPython image, in place of the official one."),
    ] = None
    reinstall: Annotated[
        bool, typer.Option("--reinstall", help="Install MicroPython even if the board's will do.")
    ] = False
    erase: Annotated[
        bool, typer.Option("--erase", help="Erase an ESP32's whole flash first, your files too.")
    ] = False


@dataclass(frozen=True)
class _Contents:
    model: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The board's own model for that kind. Repeatable."),
    ] = None
    without: Annotated[
        list[str] | None, typer.Option(metavar="SET", help="Leave a kernel set out. Repeatable.")
    ] = None
    force: Annotated[
        bool, typer.Option("--force", help="Replace firmware files that were edited on the board.")
    ] = False

    def models(self) -> dict[str, bytes]:
        """Packed, under the names at which the firmware looks first."""
        from ..budget import cost_of

        models = [Tuning(model=path).load_model() for path in self.model or ()]
        packed = {f"data/{model.kind}.own.bin": model.pack() for model in models if model}
        if len(packed) < len(models):
            raise InputError("two models are for the same kind: give one of each")
        for warning in filter(None, (cost_of(model).warning for model in models if model)):
            complain(warning)
        return packed

    def left_out(self) -> set[str]:
        from beatwarp.kernels import NAMES

        optional = [name for name in NAMES if name != _DEFINING_SET]
        if not set(self.without or ()) <= set(optional):
            raise InputError(f"--without takes {', '.join(optional[:-1])} or {optional[-1]}")
        return set(map(_file_of, self.without or ()))


def flash(
    micropython: _MicroPython,
    contents: _Contents,
    port: Annotated[
        str | None,
        typer.Argument(
            metavar="[PORT]", help="A port, a URL or a UF2 drive.", show_default="the only board"
        ),
    ] = None,
) -> ExitStatus:
    """Install the firmware on a board, and MicroPython first if it is missing or too old."""
    from ..flashing.profiles import find_profile, known_profiles
    from ..flashing.remote import Remote
    from ..flashing.runtime import Wishes, find_board, provide_micropython
    from ..ports import open_port
    from ..repl import LEAVE_RAW_REPL, enter_raw_repl

    models, left_out = contents.models(), contents.left_out()
    profile = find_profile(micropython.board) if micropython.board else None
    if micropython.firmware and not micropython.firmware.is_file():
        raise InputError(f"there is no file {micropython.firmware}: check --firmware")
    device = find_board(port, [profile] if profile else known_profiles())
    wishes = Wishes(profile, micropython.firmware, micropython.reinstall, micropython.erase)
    with open_port(provide_micropython(device, wishes)) as line:
        try:
            enter_raw_repl(line)
            return _install(Remote(line), models, left_out, contents.force)
        except _UnfitError as error:
            complain(str(error))
            return ExitStatus.DIFFERENT
        finally:
            with suppress(OSError):
                line.write(b"\x03" + LEAVE_RAW_REPL)


class _UnfitError(Exception):
    """No kernel set can be trusted on this board."""


def _install(
    board: "Remote", models: dict[str, bytes], left_out: set[str], force: bool
) -> ExitStatus:
    from ..bundle import MPY_VERSION, architecture, compiled_firmware, mpy_version
    from ..flashing.install import install
    from ..flashing.runtime import identify

    runtime = identify(board)
    (major, minor), arch = mpy_version(runtime.mpy), architecture(runtime.mpy)
    say(f"{runtime.machine}, MicroPython {runtime.release} (.mpy {major}.{minor}, {arch})")
    if runtime.is_too_old or major != MPY_VERSION[0]:
        raise InputError(
            "this MicroPython cannot load the firmware: "
            "give --reinstall, without --firmware, for the official one"
        )
    if minor != MPY_VERSION[1]:  # Bytecode loads under any sub-version, but native code does not.
        say("Only the portable kernels load on this MicroPython; --reinstall mends that", "yellow")
        arch = None
    compiled = {name.partition("/")[2]: data for name, data in compiled_firmware(arch).items()}
    firmware = {name: data for name, data in compiled.items() if name not in left_out}
    board.restart()
    done = install(board, firmware, lambda folder: _vet(board, folder), own=models, force=force)
    if done.changed:
        say(f"Installed in /lib/beatwarp: {counted(done.sent, 'file')} sent, all verified", "green")
    else:
        say("The firmware in /lib/beatwarp is up to date", "green")
    say("Reset the board to start its main.py, if it has one.")
    return ExitStatus.DONE


def _vet(board: "Remote", folder: str) -> list[str]:
    """The files of the sets that fail the self-test."""
    from ..flashing.self_test import self_test

    try:
        wrong = self_test(board, folder)
    except LinkError as error:
        raise LinkError(f"in the self-test, {error} (if it recurs, see --without)") from error
    if wrong.get(_DEFINING_SET, True):
        raise _UnfitError(
            "the portable kernels fail the self-test, so nothing was installed: "
            "give --reinstall for the official MicroPython"
        )
    for name, kernels in wrong.items():
        if kernels:
            faults = ", ".join(sorted(kernels))
            complain(f"warning: the {name} kernels are left out: {faults} went wrong")
        else:
            say(f"The {name} kernels pass the self-test")
    return [_file_of(name) for name, kernels in wrong.items() if kernels]


def _file_of(kernel_set: str) -> str:
    return f"kernels/{kernel_set}.mpy"
