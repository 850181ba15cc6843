"""How a command with several tables and one report ends."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from ..tables import Columns, write_table
from ..terminal import say
from .options import Output

if TYPE_CHECKING:
    from ..report.page import Page


def deliver(
    output: Output,
    stem: str,
    verb: str,
    sentences: Iterable[str],
    tables: Mapping[str, Columns],
    report: Callable[[], "Page"],
) -> None:
    """Say what was found, and write `<stem>.<table>.csv` and `<stem>.<verb>.html`."""
    for sentence in sentences:
        say(f"  {sentence}")
    paths = [output.out / f"{stem}.{name}.csv" for name in tables]
    for path, columns in zip(paths, tables.values(), strict=True):
        write_table(path, columns)
    if not output.no_report:
        paths.append(output.out / f"{stem}.{verb}.html")
        report().write(paths[-1])
    say(f"  -> {', '.join(map(str, paths))}")
