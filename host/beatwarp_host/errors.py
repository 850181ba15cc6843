"""The failures that a user can act on. Each carries one line that names the cause and the cure."""


class InputError(Exception):
    """A recording, a model or an option cannot be used. The command exits with status 2."""


class LinkError(Exception):
    """The board, or the link to it, failed. The command exits with status 3."""
