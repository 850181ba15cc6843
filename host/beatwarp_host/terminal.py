"""What the commands show. A file's or a user's text never acts as markup or as a control code."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

_LOG_EVERY_S = 5
_LONG_WORK = 1_000_000  # samples: over an hour

console = Console(highlight=False, markup=False, emoji=False)
_error_console = Console(stderr=True, highlight=False, markup=False, emoji=False)


def say(line: str, style: str = "") -> None:
    console.print(_plain(line, style), soft_wrap=True)


def complain(line: str) -> None:
    _error_console.print(Text("beatwarp: ", "bold red") + _plain(line), soft_wrap=True)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Shows how much of `total` is done: on a terminal, as a bar that leaves no trace.

    A log gets a line now and then, if the work is long.
    """
    if not _error_console.is_terminal:
        yield _logger(label, total)
        return

    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    name = TextColumn("{task.description}", markup=False)
    columns = (name, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=_error_console, transient=True) as bar:
        task = bar.add_task(_plain(label).plain, total=None)
        yield lambda done: bar.update(task, completed=done, total=total)


def _logger(label: str, total: int) -> Callable[[int], None]:
    due = time.monotonic() + _LOG_EVERY_S

    def log(done: int) -> None:
        nonlocal due
        if time.monotonic() >= due and total >= _LONG_WORK:
            due = time.monotonic() + _LOG_EVERY_S
            _error_console.print(_plain(f"{label}: {done / total:.0%}"), soft_wrap=True)

    return log


def escaped(text: str) -> str:
    """With control characters spelled out, so that neither a terminal nor XML is upset by them."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _plain(line: str, style: str = "") -> Text:
    return Text(escaped(line), style)
