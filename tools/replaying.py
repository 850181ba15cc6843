"""What the evaluations share: their options, and running a PhysioNet record on any target."""

import argparse
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from beatwarp_host.convert import to_job
from beatwarp_host.errors import InputError, LinkError
from beatwarp_host.job import Beats
from beatwarp_host.recordings import Recording, read_recording
from beatwarp_host.targets import Target, open_target
from beatwarp_ref import Settings


def parser(description: str | None, tasks: Sequence[str]) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    made.add_argument("tasks", nargs="+", choices=tasks)
    made.add_argument("--target", default="reference", help="as for `beatwarp analyze`")
    made.add_argument("--records", action="store_true", help="add lines for each record")
    return made


@contextmanager
def opened(name: str) -> Iterator[Target]:
    """A target whose failures end the program with one line."""
    try:
        with open_target(name) as target:
            print(target.description)
            yield target
    except (InputError, LinkError) as error:
        sys.exit(str(error))


def read(record: Path, signal: str, kind: str) -> Recording:
    try:
        return read_recording(record, signal=signal, kind=kind)
    except InputError as error:
        raise InputError(f"{record}: {error}") from error


def replay(recording: Recording, target: Target) -> Beats:
    """With the bundled model and the default settings. Positions are at 250 Hz."""
    return target.run(to_job(recording, Settings(recording.kind)))
