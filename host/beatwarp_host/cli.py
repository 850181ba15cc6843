"""The `beatwarp` command: its verbs, and how a failure becomes an exit status."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from .commands import (
    ExitStatus,
    analyze,
    average,
    bench,
    boards,
    coherence,
    compare,
    demo,
    flash,
    heart_map,
    monitor,
    serve,
    simulate,
    studio,
    train,
    waves,
)
from .commands.groups import with_option_groups
from .errors import OUT_OF_MEMORY, InputError, LinkError
from .terminal import complain, say

app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["-h", "--help"]})
for command in (
    demo.demo,
    analyze.analyze,
    compare.compare,
    boards.boards,
    flash.flash,
    simulate.simulate,
    train.train,
    serve.serve,
    monitor.monitor,
    bench.bench,
    waves.waves,
    average.average,
    heart_map.heart_map,
    studio.studio,
    coherence.coherence,
):
    app.command(command.__name__.removeprefix("heart_"))(with_option_groups(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"beatwarp {version('beatwarp')}")
        raise typer.Exit


@app.callback()
def _beatwarp(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Beat-by-beat ECG, arterial pressure and PPG analysis, the same on a board as on the host."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the terminal lacks is no failure
    if arguments is None and len(sys.argv) == 1:
        arguments = ["--help"]
    try:
        status = typer.main.get_command(app).main(arguments, "beatwarp", standalone_mode=False)
    except typer.TyperException as error:
        complain(f"{' '.join(error.format_message().split())} (see --help)")
        return ExitStatus.BAD_INPUT
    except InputError as error:
        complain(str(error))
        return ExitStatus.BAD_INPUT
    except MemoryError:
        complain(OUT_OF_MEMORY)
        return ExitStatus.BAD_INPUT
    except LinkError as error:
        complain(str(error))
        return ExitStatus.LINK_FAILED
    return int(status or ExitStatus.DONE)
