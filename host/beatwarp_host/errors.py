"""The failures that a user can act on. Each carries one line that names the cause and the cure."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .job import Beats

OUT_OF_MEMORY = "there is not enough memory; take less of the signal with --seconds"


class InputError(Exception):
    """A recording, a model or an option cannot be used. The command exits with status 2."""


class LinkError(Exception):
    """The board, or the link to it, failed. The command exits with status 3."""

    beats: "Beats | None" = None
    """The results so far, if a job was under way."""
